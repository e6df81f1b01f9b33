package effect

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/source"
)

const prelude = `package p

type T struct {
	n   int
	row [2]int
	*T2
}
type T2 struct{ m int }
type I interface{ Get() int }

func (t T) Get() int  { return t.n }
func (t *T) Set()     { t.n = 1 }
func (t *T) Nothing() {}

var Exported int
var fixed = [2]int{1, 2}
var changed, pointed int
var _ = &pointed

func init() { changed++ }
func foreign()

//tm:pure
func vouched(p *int) { *p = 1 }
`

// A class that is too low lets a transaction use memory with no barrier.
func TestClasses(t *testing.T) {
	for want, bodies := range map[Class][]string{
		Pure: {
			"v.n++; v.row[1] = v.Get()", "_ = fixed[n]", "_, _ = len(s), s[1:]", "_ = T{n: n}", "p.Nothing()",
			"func() { n++ }()", "vouched(nil)", "if false { println() }", "for range s {}",
		},
		Reads: {
			"_ = p.n", "_ = v.m", "_ = *p", "_ = p.Get()", "_ = p.Get", "_ = s[0]", "_ = m[0]", "_ = len(m)", "_ = string(s)",
			"_ = [1]byte(s)", "_ = Exported", "_ = changed", "_ = pointed", "for range m {}", "for _, s0 := range s { _ = s0 }",
			"for _, n = range &p.row {}", "for n > 0 {}",
		},
		Writes: {
			"p.n++", "v.m = 1", "p.row[0] = 1", "s[0] = 1", "m[0]++", "delete(m, 0)", "clear(s)", "copy(s, s)", "_ = append(s, 1)",
			"changed = 1", "v.Set()", "_ = &n; n = 1", "_ = v.row[:]; v.n = 1", "_ = func() int { return n }; n++",
			"for p.n = range 3 {}", "defer p.Set()", "i.Get()", "g()", "recover()",
			"for k := 0; k < 3; k++ { defer func() { _ = k }() }",
			"c <- 1", "close(c)", "go foreign()", "println()", "_ = len(c)", "select { case c <- 1: default: }", "select { case n = <-c: default: }",
		},
		Irrevocable: {
			"<-c", "for range c {}", "select {}", "select { case c <- 1: n++; default: }", "select { case <-c: case c <- 1: default: }",
			"select { case c <- <-c: default: }", "foreign()", "defer foreign()",
		},
	} {
		for _, body := range bodies {
			summary := summarize(t, "func f(n int, v T, p *T, s []byte, m map[int]int, c chan int, i I, g func()) {"+body+"}")
			graph := NewGraph(func(id ID) *Func { return summary.Funcs[id] })
			if got := graph.Effect("p f").Class; got != want {
				t.Errorf("%s: %v, want %v", body, got, want)
			}
		}
	}
}

// A function that is wrongly cleared writes behind a transaction's back when fmt calls it.
func TestLeavesNoTrace(t *testing.T) {
	for want, bodies := range map[bool][]string{
		true: {
			"_ = p.n", "var b []byte; b = append(b, s...); b[0] = 1", "b := make([]byte, 1); copy(b[:1], s)",
			"k := map[int]int{}; k[1]++; delete(k, 2)", "_ = err.Error()", "v.n++; _ = &v", "tidy()",
		},
		false: {
			"p.n++", "_ = append(s, 1)", "var b []byte; b = s; b[0] = 1", "var a, b []byte; for { a[0] = 1; a = b; b = s }",
			"b := [][]byte{s}; b[0][0] = 1", "for _, b := range [][]byte{s} { b[0] = 1 }", "p.Set()", "g()", "i.Get()", "changed++",
			"func() { s[0] = 1 }()", "log.Error(1)", "tidy(); f(v, p, s, err, log, i, g); _ = append([]int{}, 1)", "foreign()",
		},
	} {
		for _, body := range bodies {
			summary := summarize(t, "func tidy() { _ = append([]int{}, 1) }\n"+
				"func f(v T, p *T, s []byte, err error, log interface{ Error(int) }, i I, g func()) {"+body+"}")
			if got := NewGraph(func(id ID) *Func { return summary.Funcs[id] }).LeavesNoTrace("p f"); got != want {
				t.Errorf("%s: %v, want %v", body, got, want)
			}
		}
	}
}

func summarize(t *testing.T, decls string) *Summary {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", prelude+decls, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	pkg := &source.Package{Fset: fset, Files: []*ast.File{file}, Info: source.NewInfo(), Path: "p"}
	if pkg.Types, err = new(types.Config).Check("p", fset, pkg.Files, pkg.Info); err != nil {
		t.Fatal(err)
	}
	return Summarize(pkg)
}

func TestUnknownFunctionsAreIrrevocable(t *testing.T) {
	graph := NewGraph(func(ID) *Func { return nil })
	for _, id := range []ID{
		"example.com/p F", "fmt Println", "time Sleep", "time Timer.Stop", "reflect Value.Recv", "reflect MakeFunc",
		"reflect Value.FieldByNameFunc", "math Novel", "time Time.Novel", "strconv AppendNovel", "sync WaitGroup.Wait", "sync/atomic Novel", "internal/poll FD.Write",
	} {
		if got := graph.Effect(id).Class; got != Irrevocable {
			t.Errorf("%s is %v", id, got)
		}
	}
}
