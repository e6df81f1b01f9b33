package explore

import (
	"cmp"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const schedPath = "github.com/gotm-dev/gotm/internal/explore/sched"

// In these files, the types of sync and sync/atomic give way to the scheduler's.
// The other atomics of the runtime only gather statistics or find descriptors.
var synchronizing = []string{
	"hastm/clock.go", "hastm/readers.go", "runtime/alternative.go",
	"runtime/internal/wait/*.go", "runtime/internal/lsa/*.go", "runtime/internal/datm/*.go",
}

// In these, plain accesses to shared memory become steps, and waits let others run.
var instrumented = []string{"hastm/*.go", "runtime/*.go", "runtime/internal/wait/*.go", "runtime/internal/mem/*.go", "runtime/internal/lsa/*.go", "runtime/internal/lsa/commit/*.go", "runtime/internal/datm/*.go"}

// plainAccesses says how each package spells a plain access to shared memory.
var plainAccesses = map[string][]string{
	"hastm":   {"*c.recent()", "recent[i % recentCount]", "c.ring"},
	"runtime": {"*p", "m[k]"},
}

// prologues go at the start of the functions named.
var prologues = map[string]string{
	"mem.Word.Fetch":     "sched.Point()",
	"mem.Word.Store":     "sched.Point()",
	"mem.Word.Unchanged": "sched.Point()",
	"runtime.Run":        "if site.Flags&MayRunAlone != 0 { site.brevity.Store(1) }",
	"hastm.Clock.Alone":  "if sched.Together { return false }",
	"hastm.Spin":         "sched.Wait(); n = 0",
}

// calls are replaced wherever they stand.
var calls = map[string]string{
	"runtime.Gosched()": "sched.Wait()",
	"runtime.NumCPU()":  "1",
}

// constants get these values: tables that are quick to make, spins so short that
// goroutines get to park, and commits that are coarse whenever they may be.
var constants = map[string]string{
	"hastm.heedTicks":     "0",
	"hastm.spinBudget":    "1",
	"runtime.lingerLimit": "0",
	"runtime.sampleGap":   "1 << 30",
	"lsa.stripeCount":     "1 << 9",
	"lsa.slotBits":        "2",
	"lsa.defaultPatience": "3",
	"lsa.roundsAwake":     "1",
	"datm.spins":          "1",
	"datm.yields":         "0",
}

// added names the files in testdata that join a package.
var added = map[string]string{"runtime": "runtime.go.txt", "runtime/internal/datm": "datm.go.txt"}

// writeOverlay writes the instrumented runtime and returns the file for go's -overlay.
func writeOverlay(t *testing.T) string {
	root, err := filepath.Abs("../..")
	check(t, err)
	dir, replace, used := t.TempDir(), map[string]string{}, map[string]bool{}
	withShims := sourceFiles(t, root, synchronizing)
	for _, name := range sourceFiles(t, root, instrumented) {
		data, err := os.ReadFile(filepath.Join(root, name))
		check(t, err)
		f := &sourceFile{text: plant(t, name, string(data), used), shims: slices.Contains(withShims, name), used: used}
		check(t, f.instrument(name))
		copied := filepath.Join(dir, strings.ReplaceAll(name, "/", "_"))
		check(t, os.WriteFile(copied, []byte(f.text), 0o666))
		replace[filepath.Join(root, name)] = copied
	}
	wanted := slices.Concat(slices.Collect(maps.Keys(prologues)), slices.Collect(maps.Keys(constants)), plainAccesses["hastm"], plainAccesses["runtime"])
	for _, f := range faults {
		wanted = append(wanted, f.name)
	}
	for _, name := range wanted {
		if !used[name] {
			t.Fatalf("the runtime has no place for %q", name)
		}
	}
	for pkg, name := range added {
		replace[filepath.Join(root, pkg, "explore.go")] = filepath.Join(root, "internal", "explore", "testdata", name)
	}
	data, err := json.Marshal(struct{ Replace map[string]string }{replace})
	check(t, err)
	overlay := filepath.Join(dir, "overlay.json")
	check(t, os.WriteFile(overlay, data, 0o666))
	return overlay
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sourceFiles(t *testing.T, root string, patterns []string) (names []string) {
	for _, pattern := range patterns {
		paths, err := filepath.Glob(filepath.Join(root, pattern))
		check(t, err)
		for _, path := range paths {
			if !strings.HasSuffix(path, "_test.go") {
				names = append(names, filepath.ToSlash(path[len(root)+1:]))
			}
		}
	}
	return names
}

// plant adds the faults of the named file to its text.
func plant(t *testing.T, name, text string, used map[string]bool) string {
	for _, f := range faults {
		if f.file != name {
			continue
		}
		if used[f.name] = true; !strings.Contains(text, f.old) {
			t.Fatalf("%s no longer has %q", name, f.old)
		}
		text = strings.ReplaceAll(text, f.old, strings.ReplaceAll(f.new, "FAULT", `sched.Planted("`+f.name+`")`))
	}
	return text
}

// A sourceFile is edited as text, so that its lines keep their numbers.
type sourceFile struct {
	text  string
	shims bool
	used  map[string]bool // the entries of the tables that have found their place

	pkg   string
	base  token.Pos
	edits []edit
}

type edit struct {
	start, end int
	text       string
}

func (f *sourceFile) replace(n ast.Node, text string) {
	f.edits = append(f.edits, edit{int(n.Pos() - f.base), int(n.End() - f.base), text})
}

func (f *sourceFile) insert(at token.Pos, text string) {
	f.edits = append(f.edits, edit{int(at - f.base), int(at - f.base), text})
}

func (f *sourceFile) instrument(name string) error {
	file, err := parser.ParseFile(token.NewFileSet(), name, f.text, parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	f.pkg, f.base = file.Name.Name, file.FileStart
	f.insert(file.Name.End(), fmt.Sprintf("; import %q", schedPath))
	f.insert(file.FileEnd, "\nvar _ = sched.Point\n")
	for n := range ast.Preorder(file) {
		f.visit(n, file.FileEnd)
	}
	slices.SortStableFunc(f.edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	for _, e := range slices.Backward(f.edits) {
		f.text = f.text[:e.start] + e.text + f.text[e.end:]
	}
	return nil
}

func (f *sourceFile) visit(n ast.Node, end token.Pos) {
	switch n := n.(type) {
	case *ast.ImportSpec:
		if path := strings.Trim(n.Path.Value, `"`); f.shims && (path == "sync" || path == "sync/atomic") {
			f.replace(n.Path, fmt.Sprintf("%q", schedPath+"/"+filepath.Base(path)))
		}
	case *ast.ValueSpec:
		for i, value := range n.Values {
			if text := f.lookUp(constants, n.Names[i].Name); text != "" {
				f.replace(value, text)
			}
		}
	case *ast.FuncDecl:
		name := n.Name.Name
		if n.Recv != nil {
			name = strings.TrimPrefix(types.ExprString(n.Recv.List[0].Type), "*") + "." + name
		}
		if text := f.lookUp(prologues, name); text != "" {
			f.insert(n.Body.Lbrace+1, text+";")
		}
	case *ast.CallExpr:
		if text := calls[types.ExprString(n)]; text != "" {
			f.replace(n, text)
			f.insert(end, "var _ = "+types.ExprString(n.Fun)+"\n") // keeps the import in use
		}
	case *ast.BlockStmt:
		f.statements(n.List)
	case *ast.CaseClause:
		f.statements(n.Body)
	case *ast.CommClause:
		f.statements(n.Body)
	}
}

func (f *sourceFile) lookUp(table map[string]string, name string) string {
	f.used[f.pkg+"."+name] = true
	return table[f.pkg+"."+name]
}

// statements adds steps, and turns what would block on a channel into polling.
func (f *sourceFile) statements(list []ast.Stmt) {
	for _, s := range list {
		label := fmt.Sprint("again", s.Pos())
		poll := "; default: sched.Wait(); goto " + label
		switch choice, _ := s.(*ast.SelectStmt); {
		case choice != nil && hasDefault(choice):
			f.insert(s.Pos(), "sched.Point(); ")
		case choice != nil:
			f.insert(s.Pos(), label+": sched.Point(); ")
			f.insert(choice.Body.Rbrace, poll)
		case communicates(s):
			f.insert(s.Pos(), label+": sched.Point(); select { case ")
			f.insert(s.End(), ":"+poll+" }")
		case f.accessesPlainly(s):
			f.insert(s.Pos(), "sched.Point(); ")
		}
	}
}

func hasDefault(s *ast.SelectStmt) bool {
	return slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return c.(*ast.CommClause).Comm == nil })
}

func communicates(s ast.Stmt) bool {
	if s, ok := s.(*ast.ExprStmt); ok {
		receive, ok := s.X.(*ast.UnaryExpr)
		return ok && receive.Op == token.ARROW
	}
	_, sends := s.(*ast.SendStmt)
	return sends
}

// accessesPlainly looks at s without the statements nested in it.
func (f *sourceFile) accessesPlainly(s ast.Stmt) (found bool) {
	ast.Inspect(s, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause:
			return false
		case *ast.CallExpr:
			return types.ExprString(n.Fun) != "unsafe.Sizeof"
		case ast.Expr:
			if text := types.ExprString(n); slices.Contains(plainAccesses[f.pkg], text) {
				found, f.used[text] = true, true
			}
		}
		return true
	})
	return found
}
