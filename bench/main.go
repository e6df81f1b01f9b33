//go:build gotm

// Bench measures gotm against sequential code, coarse and fine locks, xsync and
// two other transactional memories. See README.md.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/gotm-dev/gotm/bench/internal/ctwin"
	"github.com/gotm-dev/gotm/bench/internal/report"
)

type options struct {
	budget     time.Duration
	scale      float64
	filter     string
	dir        string
	cpuProfile string
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("bench: ")
	var o options
	flag.DurationVar(&o.budget, "time", 3*time.Minute, "run as many rounds as fit in this `time`, and at least one")
	flag.Float64Var(&o.scale, "scale", 1, "multiply the size of every workload by this `factor`")
	flag.StringVar(&o.filter, "run", "", "run only cases that match this `regexp`; one is named kmeans/goroutines=2/sync=gotm")
	flag.StringVar(&o.dir, "o", "results", "write bench.txt, tables.md and chart.svg in this `directory`")
	flag.StringVar(&o.cpuProfile, "cpuprofile", "", "write a CPU profile, with the timed parts tagged by case, to this `file`")
	flag.Parse()
	if flag.NArg() > 0 || !(o.scale > 0) {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(o, os.Stdout, os.Stderr); err != nil {
		log.Fatal(err)
	}
}

func run(o options, out, progress io.Writer) error {
	filter, err := regexp.Compile(o.filter)
	if err != nil {
		return fmt.Errorf("-run: %w", err)
	}
	scratch, err := os.MkdirTemp("", "gotm-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	twins, err := buildTwins(scratch)
	if errors.Is(err, ctwin.ErrUnavailable) {
		fmt.Fprintln(progress, "leaving out libitm:", err)
	} else if err != nil {
		return err
	}
	trials := slices.DeleteFunc(plan(o.scale, twins), func(t trial) bool { return !filter.MatchString(t.String()) })
	if len(trials) == 0 {
		return fmt.Errorf("no case matches %q", o.filter)
	}

	if err := os.MkdirAll(o.dir, 0o777); err != nil {
		return err
	}
	lines, err := os.Create(filepath.Join(o.dir, "bench.txt"))
	if err != nil {
		return err
	}
	defer lines.Close()
	if o.cpuProfile != "" {
		f, err := os.Create(o.cpuProfile)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	setting := describe(o)
	if _, err := io.WriteString(lines, setting); err != nil {
		return err
	}
	results, rounds, err := runRounds(trials, o.budget, lines, progress)
	if err != nil {
		return err
	}

	summary := fmt.Sprintf("```\n%srounds: %d\n```\n%s", setting, rounds, results.Summary())
	fmt.Fprint(out, summary)
	fmt.Fprintln(progress, "\nwriting bench.txt, tables.md and chart.svg in", o.dir)
	return errors.Join(
		lines.Close(),
		os.WriteFile(filepath.Join(o.dir, "tables.md"), []byte(summary+results.Details()), 0o666),
		os.WriteFile(filepath.Join(o.dir, "chart.svg"), []byte(results.Chart()), 0o666),
	)
}

// runRounds runs every trial once a round, until another round would not fit in
// budget. Every other round goes backwards, so that no variant is always first.
func runRounds(trials []trial, budget time.Duration, lines, progress io.Writer) (*report.Results, int, error) {
	var results report.Results
	start := time.Now()
	for round := 1; ; round++ {
		for i, t := range trials {
			if i == 0 || t.Workload != trials[i-1].Workload {
				fmt.Fprintf(progress, "%6s of %s  round %d  %s\n", time.Since(start).Round(time.Second), budget, round, t.Workload)
			}
			sample, err := t.run()
			if err != nil {
				return nil, 0, fmt.Errorf("%s: %w", t, err)
			}
			results.Add(t.Case, sample)
			if err := report.WriteBenchmark(lines, t.Case, sample); err != nil {
				return nil, 0, err
			}
		}
		if spent := time.Since(start); spent+spent/time.Duration(round) > budget {
			return &results, round, nil
		}
		slices.Reverse(trials)
	}
}

// describe returns the conditions of the run, as benchstat's configuration lines.
func describe(o options) string {
	var b strings.Builder
	fmt.Fprintf(&b, "goos: %s\ngoarch: %s\ngo: %s\n", runtime.GOOS, runtime.GOARCH, runtime.Version())
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
			fmt.Fprintf(&b, "cpu: %s\n", m[1])
		}
	}
	fmt.Fprintf(&b, "gomaxprocs: %d\nscale: %g\n", runtime.GOMAXPROCS(0), o.scale)
	if settings := os.Getenv("GOTM"); settings != "" {
		fmt.Fprintf(&b, "gotm: %s\n", settings)
	}
	return b.String()
}
