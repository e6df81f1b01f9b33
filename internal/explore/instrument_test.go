package explore

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// instrumented lists the files that touch state shared between goroutines.
var instrumented = []string{
	"hastm/backoff.go", "hastm/clock.go", "hastm/readers.go", "hastm/ring.go",
	"runtime/barrier.go", "runtime/engine.go", "runtime/map.go", "runtime/mapkey.go", "runtime/nest.go",
	"runtime/peek.go", "runtime/retry.go", "runtime/run.go", "runtime/internal/wait/wait.go",
}

// sharedAccess matches a statement that other threads can observe or affect.
var sharedAccess = regexp.MustCompile(`Time\.|tx\.current\(\)|\*p\b|\.Fetch\(\)|\.Store\(\)|\.Swap\(\)|Changed\(\)|` +
	`c\.recent|c\.ring|\.n\.|m\[k\]|sleepers\.`)

// A patch replaces text that must occur in its file.
type patch struct{ file, old, new string }

// cooperation makes every wait a turn for another thread.
var cooperation = []patch{
	{"hastm/backoff.go", "x := uint32(n)", "sched.Wait(); n = 0; x := uint32(n)"},
	{"hastm/backoff.go", "return b.total >= spinBudget", "return false"},
	{"hastm/backoff.go", "if !c.pace.takeTurns(c.Time.Load())", "if true"},
	{"runtime/internal/wait/wait.go", "either, stop := merge(done)", "for len(s.bell) == 0 { sched.Wait() }; either, stop := merge(done)"},
	{"runtime/internal/wait/wait.go", "multicore && i < 16", "false"},
	// Lingering only delays the sleep, and would hide it behind a turn for the waker.
	{"runtime/retry.go", "start := clock.Time.Load()", "if true { c.retried, c.exact = false, true; return }; start := clock.Time.Load()"},
}

// writeOverlay writes the instrumented runtime and returns the file for go's -overlay.
func writeOverlay(t *testing.T) string {
	t.Helper()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	patches := slices.Clone(cooperation)
	for _, f := range faults {
		patches = append(patches, patch{f.file, f.old, strings.ReplaceAll(f.new, "FAULT", `sched.Planted("`+f.name+`")`)})
	}
	dir, replace := t.TempDir(), map[string]string{}
	for _, name := range instrumented {
		path := filepath.Join(root, filepath.FromSlash(name))
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text := string(data)
		for _, p := range patches {
			if p.file != name {
				continue
			}
			if !strings.Contains(text, p.old) {
				t.Fatalf("%s no longer has %q", name, p.old)
			}
			text = strings.ReplaceAll(text, p.old, p.new)
		}
		replace[path] = filepath.Join(dir, strings.ReplaceAll(name, "/", "_"))
		if err := os.WriteFile(replace[path], []byte(addPoints(t, name, text)), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	overlay := filepath.Join(dir, "overlay.json")
	data, _ := json.Marshal(struct{ Replace map[string]string }{replace})
	if err := os.WriteFile(overlay, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return overlay
}

// addPoints puts a scheduling point before each statement that makes a shared access.
func addPoints(t *testing.T, name, text string) string {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, name, text, 0)
	if err != nil {
		t.Fatal(err)
	}
	offset := fset.File(file.Pos()).Offset
	var points []int
	for n := range ast.Preorder(file) {
		var list []ast.Stmt
		switch n := n.(type) {
		case *ast.BlockStmt:
			list = n.List
		case *ast.CaseClause:
			list = n.Body
		}
		for _, s := range list {
			firstLine, _, _ := strings.Cut(text[offset(s.Pos()):offset(s.End())], "\n")
			if _, isCase := s.(*ast.CaseClause); isCase || !sharedAccess.MatchString(firstLine) {
				continue
			}
			points = append(points, offset(s.Pos()))
		}
	}
	slices.Sort(points)
	for _, at := range slices.Backward(points) {
		text = text[:at] + "sched.Point(); " + text[at:]
	}
	end := offset(file.Name.End())
	return text[:end] + `; import "github.com/gotm-dev/gotm/internal/explore/sched"` + text[end:] + "\nvar _ = sched.Point\n"
}
