package sharing

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// splitOf analyses the last statement of a function with the given body.
func splitOf(t *testing.T, body string) (*Split, *directive.Problem) {
	t.Helper()
	pkg := &source.Package{Fset: token.NewFileSet(), Info: &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, Scopes: map[ast.Node]*types.Scope{},
	}}
	file, err := parser.ParseFile(pkg.Fset, "f.go", "package p; func f(v int, r float64, xs []int, g func(int) int) {"+body+"}", 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg.Files = []*ast.File{file}
	if pkg.Types, err = new(types.Config).Check("p", pkg.Fset, pkg.Files, pkg.Info); err != nil {
		t.Fatal(err)
	}
	list := file.Decls[0].(*ast.FuncDecl).Body.List
	return Analyze(pkg, &directive.Set{}).Split(list[len(list)-1])
}

func TestSplitSaysWhyNot(t *testing.T) {
	for body, why := range map[string]string{
		`for range make(chan int) {}`:             "a range over a channel",
		`for range func(func() bool) {} {}`:       "a range over a function",
		`for range "text" {}`:                     "a range over a string",
		`for g(0) > 0 {}`:                         "no step",
		`for ; xs[0] > 0; xs[0]-- {}`:             "no step",
		`for v > 0 { next := g(v); v = next }`:    "step uses next",
		`_ = &v; for ; v > 0; v-- {}`:             "variable v is shared",
		`for ; len(xs) > 0; xs = xs[1:] {}`:       "xs cannot be compared",
		`for range xs { recover() }`:              "recover",
		`{ again: v++; if v < 9 { goto again } }`: "goto",
		`{ g(v); v := 1; g(v) }`:                  "declares another v",
		`{ var (a = 1; b = &a); g(*b) }`:          "group of var declarations",
	} {
		if _, problem := splitOf(t, body); problem == nil || !strings.Contains(problem.Message, why) {
			t.Errorf("%s: got %v, want %q", body, problem, why)
		}
	}
}

func TestReductions(t *testing.T) {
	for body, want := range map[string]ReductionKind{
		`v += x; v--; v = g(x) + v`:            Sum,
		`v += x; if x < 0 { return }`:          Sum,
		`v |= x`:                               Union,
		`v ^= x`:                               Parity,
		`v = max(x, 0, v)`:                     Max,
		`v = min(v, x)`:                        Min,
		`if y := g(x); y >= v { v = y }`:       Greatest,
		`if r > float64(x) { r = float64(x) }`: Least,
		`r += 1; r -= float64(x)`:              OrderedSum,
		`xs = append(xs, x)`:                   Appends,

		`v += v`:                                notReduced,
		`v += x; g(v)`:                          notReduced,
		`v += x; v |= x`:                        notReduced,
		`v = x - v`:                             notReduced,
		`if g(x) > v { v = g(x) }`:              notReduced,
		`if x > v { v = x + 1 }`:                notReduced,
		`if r >= float64(x) { r = float64(x) }`: notReduced,
		`r += 1; { r := 0.0; r += 1; _ = r }`:   notReduced,
		`xs = append(xs, x, x)`:                 notReduced,
		`xs = append(xs, len(xs))`:              notReduced,
	} {
		split, problem := splitOf(t, fmt.Sprintf("for x := range 9 { _ = x; %s }", body))
		if problem != nil {
			t.Fatal(problem.Message)
		}
		got := notReduced
		if len(split.Reductions) == 1 {
			got = split.Reductions[0].Kind
		}
		if got != want || len(split.Reductions)+len(split.Assigned) != 1 {
			t.Errorf("%s: got kind %d, want %d; %v are assigned", body, got, want, split.Assigned)
		}
	}
}
