package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// BenchmarkServer builds a program that imports net/http and whose transaction
// reaches into the standard library.
func BenchmarkServer(b *testing.B) {
	m := newModule(b)
	m.write("main.go", `package main

import (
	"container/list"
	"net/http"
	"slices"
	"strings"
)

var (
	visits list.List
	words  []string
)

//tm:atomic
func visit(path string) {
	visits.PushBack(path)
	words = append(words, strings.Split(path, "/")...)
	slices.Sort(words)
}

func main() {
	http.HandleFunc("/", func(_ http.ResponseWriter, r *http.Request) { visit(r.URL.Path) })
}
`)
	m.compare(b)
}

// BenchmarkManyPackages builds 500 packages, some of which a transaction reaches.
func BenchmarkManyPackages(b *testing.B) {
	const packages = 500
	for _, reached := range []int{5, 50, packages} {
		b.Run(fmt.Sprint("reached=", reached), func(b *testing.B) {
			m := newModule(b)
			var imports, inside, outside string
			for i := range packages {
				m.write(fmt.Sprintf("p%d/p.go", i), fmt.Sprintf("package p%d\n\nvar n int\n\nfunc Add() { n++ }\n", i))
				imports += fmt.Sprintf("import \"app/p%d\"\n", i)
				if call := fmt.Sprintf("p%d.Add()\n", i); i < reached {
					inside += call
				} else {
					outside += call
				}
			}
			m.write("main.go", fmt.Sprintf("package main\n%s\n//tm:atomic\nfunc add() {\n%s}\n\nfunc main() {\nadd()\n%s}\n", imports, inside, outside))
			m.compare(b)
		})
	}
}

// A module is a directory to time builds in.
type module struct {
	tb    testing.TB
	dir   string
	edits int
}

func newModule(b *testing.B) *module {
	m := &module{tb: b, dir: b.TempDir()}
	m.write("go.mod", "module app\n\ngo 1.26\n")
	return m
}

func (m *module) write(name, text string) {
	file := filepath.Join(m.dir, name)
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		m.tb.Fatal(err)
	}
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		m.tb.Fatal(err)
	}
}

func (m *module) edit() {
	m.edits++
	m.write("edit.go", fmt.Sprintf("package main\n\nfunc init() { println(%d) }\n", m.edits))
}

// build returns the seconds that "tool build" takes. TestMain has put gotm on
// the PATH.
func (m *module) build(tool string) float64 {
	cmd := exec.Command(tool, "build", "-tags=gotm", "-o", tool+".out")
	cmd.Dir = m.dir
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		m.tb.Fatalf("%s build: %v\n%s", tool, err, out)
	}
	return time.Since(start).Seconds()
}

// compare reports gotm's times against go's, taking the fastest run of each.
func (m *module) compare(b *testing.B) {
	type times struct{ edited, unchanged float64 }
	best := map[string]times{}
	m.build("go")
	first := m.build("gotm")
	for b.Loop() {
		for _, tool := range []string{"go", "gotm"} {
			old, ok := best[tool]
			if !ok {
				old = times{math.Inf(1), math.Inf(1)}
			}
			m.edit()
			best[tool] = times{min(old.edited, m.build(tool)), min(old.unchanged, m.build(tool))}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(first, "s-first-build")
	b.ReportMetric(best["gotm"].edited/best["go"].edited, "x-go-after-edit")
	b.ReportMetric(best["gotm"].unchanged-best["go"].unchanged, "s-extra-unchanged")
}
