//go:build gotm

package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/bench/internal/ctwin"
	"github.com/gotm-dev/gotm/bench/internal/fine"
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
	"github.com/gotm-dev/gotm/bench/internal/report"
	"github.com/gotm-dev/gotm/bench/internal/structure"
)

const tiny = 0.02

// Each trial checks its own result, and that no transaction became irrevocable.
func TestApplications(t *testing.T) {
	for _, trial := range plan(tiny, "") {
		if trial.Application == "" {
			continue
		}
		t.Run(trial.String(), func(t *testing.T) {
			if _, err := trial.run(); err != nil {
				t.Error(err)
			}
		})
	}
}

// Alone, every implementation of a structure must also give the same answers.
func TestStructures(t *testing.T) {
	twins, err := buildTwins(t.TempDir())
	if errors.Is(err, ctwin.ErrUnavailable) {
		t.Log("leaving out libitm:", err)
	} else if err != nil {
		t.Fatal(err)
	}
	const ops = 2000
	for _, w := range smallWorkloads {
		var want int
		for _, c := range w.cases(twins) {
			var digest int
			if c.Variant != report.LibITM {
				job := w.job(c.Variant, ops, time.Hour)
				_, err = measure(c, job)
				digest = job.Digest()
			} else {
				limit := time.Hour
				if c.Goroutines > 1 {
					limit = smallLimit
				}
				var r ctwin.Result
				r, err = twins.Run(w.name, c.Goroutines, ops, limit)
				digest = r.Digest
			}
			switch {
			case err != nil:
				t.Errorf("%s: %v", c, err)
			case c.Variant == report.Sequential:
				want = digest
			case c.Goroutines == 1 && digest != want:
				t.Errorf("%s: the digest is %d, want %d", c, digest, want)
			}
		}
	}
}

// A digest does not show which vertices were joined.
func TestFineGraphHasTheSameEdges(t *testing.T) {
	got, want := fine.NewGraph(), structure.NewGraph(guard.None)
	mix.OnGraph(got) // which warms it up
	mix.OnGraph(want)
	if got, want := got.Vertices(), want.Vertices(); len(want) == 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("the graph is %v, want %v", got, want)
	}
}

func TestCommand(t *testing.T) {
	o := options{scale: tiny, filter: "^kmeans/", dir: t.TempDir()}
	var out strings.Builder
	if err := run(o, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(out.String(), "| kmeans |") {
		t.Errorf("no row for kmeans in\n%s", &out)
	}
	for name, want := range map[string]string{
		"bench.txt": "\nBenchmarkWorkload/name=kmeans/goroutines=64/sync=gotm\t",
		"tables.md": "| kmeans | fine |",
		"chart.svg": ">kmeans</text>",
	} {
		if text, err := os.ReadFile(filepath.Join(o.dir, name)); !strings.Contains(string(text), want) {
			t.Errorf("no %q in %s (error: %v)", want, name, err)
		}
	}
}
