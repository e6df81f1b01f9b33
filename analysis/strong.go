package analysis

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Strong checks that strong data is used by name.
var Strong = &analysis.Analyzer{
	Name: "tmstrong",
	Doc: `check for pointers to //tm:strong data

Outside a transaction, only a use of strong data by its name is a transaction of
its own. A use through a pointer to it, or a slice of it, is a plain access.`,
	Requires: []*analysis.Analyzer{contexts, strongData},
	Run:      checkStrong,
}

func checkStrong(pass *analysis.Pass) (any, error) {
	m, facts := pass.ResultOf[contexts].(*contextMap), pass.ResultOf[strongData].(*strongSet)
	if len(facts.strong) == 0 {
		return nil, nil
	}
	settled := map[ast.Node]bool{}
	m.inspect(func(n ast.Node, c context) {
		if m.callsTM(n, "FastRead", "Release") {
			settled[ast.Unparen(n.(*ast.CallExpr).Args[0])] = true
		} else if facts.atomic[m.staticCallee(n)] {
			// The pointer goes straight into a transaction.
			call := n.(*ast.CallExpr)
			settled[ast.Unparen(call.Fun)] = true
			for _, arg := range call.Args {
				settled[ast.Unparen(arg)] = true
			}
		}
		if c&atomic != 0 || settled[n] {
			return
		}
		parts := addressedVariables(m.Info, n)
		if i := slices.IndexFunc(parts, func(v *types.Var) bool { return facts.strong[v] }); i >= 0 {
			settled[n] = true
			reportUnlessExcused(pass, analysis.Diagnostic{Pos: n.Pos(), End: n.End(), Message: "this takes the address of " + parts[i].Name() +
				", which is //tm:strong, outside a transaction; accesses through the pointer will not be transactions"})
		}
	})
	return nil, nil
}

// addressedVariables returns the field or variable that n makes a pointer into,
// and those that hold it.
func addressedVariables(info *types.Info, n ast.Node) []*types.Var {
	switch n := n.(type) {
	case *ast.IndexExpr:
		return nil // the pointer is not the program's to keep
	case *ast.SelectorExpr:
		if sel := info.Selections[n]; sel != nil && syntax.TakesAddress(sel) {
			return selectedVariables(info, n.X, syntax.FieldPath(sel))
		}
	}
	return enclosingVariables(info, sharing.Addressed(info, n))
}

// enclosingVariables returns the fields and the variable whose memory e is a part of.
func enclosingVariables(info *types.Info, e ast.Expr) []*types.Var {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return enclosingVariables(info, e.X)
	case *ast.Ident:
		if v, ok := info.Uses[e].(*types.Var); ok {
			return []*types.Var{v}
		}
	case *ast.IndexExpr:
		if syntax.AnyTerm(info.TypeOf(e.X), syntax.Is[*types.Array]) {
			return enclosingVariables(info, e.X)
		}
	case *ast.SelectorExpr:
		if sel := info.Selections[e]; sel != nil {
			return selectedVariables(info, e.X, syntax.FieldPath(sel))
		}
		return enclosingVariables(info, e.Sel)
	}
	return nil
}

// selectedVariables is enclosingVariables for the fields in path, selected from base.
func selectedVariables(info *types.Info, base ast.Expr, path []*types.Var) []*types.Var {
	var vars []*types.Var
	for i, field := range slices.Backward(path) {
		if _, isPointer := syntax.Deref(field.Type()); isPointer && i < len(path)-1 {
			return vars
		}
		vars = append(vars, field.Origin())
	}
	if _, isPointer := syntax.Deref(info.TypeOf(base)); isPointer {
		return vars
	}
	return append(vars, enclosingVariables(info, base)...)
}
