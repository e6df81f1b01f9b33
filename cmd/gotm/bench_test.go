package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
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

// BenchmarkTools builds a command that imports the libraries of golang.org/x/tools,
// which gotm's own module requires. A transaction that formats an interface value may call
// the String method of any type among them, so far more is rewritten.
func BenchmarkTools(b *testing.B) {
	for _, c := range []struct{ name, statement string }{
		{"inserts", ""}, {"formats", "last = fmt.Sprint(&seen)"}, {"interface", "last = fmt.Sprint(any(&seen))"},
	} {
		b.Run(c.name, func(b *testing.B) {
			m := newModule(b)
			b.Logf("%d lines", m.copyTools())
			m.write("main.go", `package main

import (
	"fmt"

	"golang.org/x/tools/container/intsets"
)

var (
	seen intsets.Sparse
	last string
)

//tm:atomic
func note(n int) {
	seen.Insert(n)
	`+c.statement+`
}

func main() { note(1); fmt.Println(last) }
`)
			m.compare(b)
			afterEdit := func(tool string) float64 {
				m.edit("internal/typesinternal", "typesinternal") // some seventy packages import it
				return m.build(tool)
			}
			afterEdit("gotm") // the first adds a declaration; the others change a body
			b.ReportMetric(afterEdit("gotm")/afterEdit("go"), "x-go-after-library-edit")
		})
	}
}

// copyTools makes m a copy of x/tools that imports its libraries, and counts their lines.
func (m *module) copyTools() (lines int) {
	own := func(name string) string {
		text, err := os.ReadFile(filepath.Join("..", "..", name))
		if err != nil {
			m.tb.Fatal(err)
		}
		return string(text)
	}
	source := strings.TrimSpace(m.run(".", "go", "list", "-m", "-f={{.Dir}}", "golang.org/x/tools"))
	m.dir = filepath.Join(m.dir, "tools")
	if err := os.CopyFS(m.dir, os.DirFS(source)); err != nil {
		m.tb.Fatal(err)
	}
	if err := os.Remove(filepath.Join(m.dir, "deps_test.go")); err != nil { // the command takes its place
		m.tb.Fatal(err)
	}
	_, requirements, _ := strings.Cut(regexp.MustCompile(`.*x/tools .*`).ReplaceAllString(own("go.mod"), ""), "\n")
	m.write("go.mod", "module golang.org/x/tools\n"+requirements)
	m.write("go.sum", own("go.sum"))
	imports := "package main\n"
	const libraries = `-f={{if not (or .Error .DepsErrors (eq .Name "main"))}}{{.ImportPath}} {{join .GoFiles " "}}{{end}}`
	for line := range strings.Lines(m.run(m.dir, "go", "list", "-e", libraries, "./...")) {
		words := strings.Fields(line)
		dir := strings.TrimPrefix(words[0], "golang.org/x/tools/")
		if len(words) == 1 || strings.Contains(dir, "/internal") {
			continue
		}
		imports += fmt.Sprintf("import _ %q\n", words[0])
		for _, name := range words[1:] {
			text, _ := os.ReadFile(filepath.Join(m.dir, dir, name)) // the build would fail too
			lines += strings.Count(string(text), "\n")
		}
	}
	m.write("imports.go", imports)
	return lines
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

func (m *module) edit(dir, pkg string) {
	m.edits++
	m.write(dir+"/edit.go", fmt.Sprintf("package %s\n\nfunc init() { println(%d) }\n", pkg, m.edits))
}

// run returns a command's output. TestMain has put gotm on the PATH.
func (m *module) run(dir, tool string, args ...string) string {
	var stderr strings.Builder
	cmd := exec.Command(tool, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		m.tb.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return string(out)
}

// build returns the seconds that "tool build" takes.
func (m *module) build(tool string) float64 {
	start := time.Now()
	m.run(m.dir, tool, "build", "-tags=gotm", "-o", tool+".out")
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
			m.edit(".", "main")
			best[tool] = times{min(old.edited, m.build(tool)), min(old.unchanged, m.build(tool))}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(first, "s-first-build")
	b.ReportMetric(best["gotm"].edited/best["go"].edited, "x-go-after-edit")
	b.ReportMetric(best["gotm"].unchanged-best["go"].unchanged, "s-extra-unchanged")
}
