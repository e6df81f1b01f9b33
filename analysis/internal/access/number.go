package access

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// The goroutines of a group often have a number each, by which they pick their
// element of a slice, or their part of the work.

// isNumbered reports whether e may differ between goroutines that run the same code.
func (w *walker) isNumbered(e ast.Expr) bool {
	if e == nil {
		return false
	}
	for n := range ast.Preorder(e) {
		if id, ok := n.(*ast.Ident); ok {
			if v, ok := w.Info.Uses[id].(*types.Var); ok && w.numbering[v] {
				return true
			}
		}
	}
	return false
}

// indexStep returns the step to the element at index e.
func (w *walker) indexStep(e ast.Expr) string {
	if k := w.Info.Types[e].Value; k != nil {
		return "[" + strings.NewReplacer(separator, "", ownerMark, "").Replace(k.String()) + "]"
	} else if w.isNumbered(e) {
		return ownElement
	} else if i := w.parameter(e); i >= 0 {
		return fmt.Sprintf(givenElement+"%d]", i)
	}
	return anyElement
}

// parameter returns the index in Params of the one that e names, or -1.
func (w *walker) parameter(e ast.Expr) int {
	id, _ := e.(*ast.Ident)
	v, _ := w.Info.Uses[id].(*types.Var)
	return slices.Index(w.sum.Params, w.roots[v])
}

// index returns the caller's step for one that the callee's parameter chooses.
func (b *binding) index(step string) string {
	var i int
	if !strings.HasPrefix(step, givenElement) {
		return step
	} else if fmt.Sscan(step[len(givenElement):len(step)-1], &i); i < len(b.args) && b.args[i].index != "" {
		return b.args[i].index
	}
	return anyElement
}

// takeRole notes that the branch is for some goroutines of a group, if cond may tell them apart.
func (w *walker) takeRole(cond ast.Expr, branch ast.Node) {
	test, ok := cond.(*ast.BinaryExpr)
	if w.isNumbered(cond) || ok && test.Op == token.EQL && w.parameter(test.X) >= 0 && isInteger(w.Info.TypeOf(test.X)) {
		w.role = w.Where(branch.Pos())
	}
}

// startsGoroutines errs on the side of yes: any literal may be run by one.
func startsGoroutines(body ast.Node) bool {
	for n := range ast.Preorder(body) {
		switch n.(type) {
		case *ast.GoStmt, *ast.FuncLit:
			return true
		}
	}
	return false
}

func hasCall(e ast.Expr) bool {
	return slices.ContainsFunc(slices.Collect(ast.Preorder(e)), func(n ast.Node) bool { _, ok := n.(*ast.CallExpr); return ok })
}

func isInteger(t types.Type) bool { return syntax.IsInteger(t.Underlying()) }
