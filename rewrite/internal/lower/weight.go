package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A weight says how much lowering an expression needs.
type weight uint8

const (
	inert   weight = iota // none, and it can be evaluated at any time
	ordered               // none, but it must keep its place among calls
	heavy
)

// weigh returns the greatest weight of es. Nil expressions are inert.
func (f *sourceFile) weigh(es ...ast.Expr) weight {
	w := inert
	for _, e := range es {
		if e != nil {
			w = max(w, f.weighOne(e))
		}
	}
	return w
}

func (f *sourceFile) weighOne(e ast.Expr) weight {
	if tv := f.info.Types[e]; tv.IsType() || tv.Value != nil || syntax.OnlyMeasures(f.info, e) {
		return inert
	}
	w, known := f.weights[e]
	if known {
		return w
	}
	w = f.ownWeight(e)
	ast.Inspect(e, func(n ast.Node) bool {
		if child, ok := n.(ast.Expr); ok && n != e && w != heavy {
			w = max(w, f.weighOne(child))
		}
		return n == e
	})
	f.weights[e] = w
	return w
}

func (f *sourceFile) ownWeight(e ast.Expr) weight {
	if f.sharing.Location(e) || f.needsLocality(e) || f.wrappedValue(e, plan.InTransactions) != nil {
		return heavy
	}
	switch e := e.(type) {
	case *ast.FuncLit:
		return heavy
	case *ast.CompositeLit:
		if f.allocKind(e) != 0 {
			return heavy
		}
	case *ast.UnaryExpr:
		if e.Op == token.ARROW || e.Op == token.AND {
			return heavy
		}
	case *ast.IndexExpr:
		if t := f.info.TypeOf(e.X); syntax.AnyTerm(t, syntax.Is[*types.Map]) || syntax.AnyTerm(t, syntax.Is[*types.Slice]) ||
			syntax.AnyTerm(t, syntax.Is[*types.Pointer]) {
			return heavy
		}
	case *ast.SelectorExpr:
		if sel := f.info.Selections[e]; sel != nil && sel.Kind() == types.MethodVal {
			return heavy
		}
	case *ast.BinaryExpr:
		if f.precedesCall(e) {
			return ordered
		}
	case *ast.SliceExpr, *ast.TypeAssertExpr:
		return ordered
	case *ast.CallExpr:
		return f.callWeight(e)
	}
	return inert
}

func (f *sourceFile) callWeight(e *ast.CallExpr) weight {
	switch callee := syntax.CalleeOf(f.info, e); callee.Kind {
	case syntax.Conversion:
		if !effect.ReadsSlice(f.info, e) && !f.makesSlice(e) {
			return inert
		}
	case syntax.Builtin:
		switch {
		case effect.BuiltinClass(f.info, e, callee.Name) != effect.Pure || callee.Name == "new" || callee.Name == "make" || callee.Name == "panic":
		case callee.Name == "Slice" || f.precedesCall(e):
			return ordered
		default:
			return inert
		}
	}
	return heavy
}

// makesSlice reports whether the conversion e copies a string to a new slice.
func (f *sourceFile) makesSlice(e *ast.CallExpr) bool {
	return syntax.Is[*types.Slice](syntax.Core(f.info.TypeOf(e.Fun))) && syntax.AllTerms(f.info.TypeOf(e.Args[0]), syntax.IsString)
}

// allocKind says what memory e allocates that the runtime is told of, if any.
func (f *sourceFile) allocKind(e ast.Expr) ir.AllocKind {
	switch syntax.Core(f.info.TypeOf(e)).(type) {
	case *types.Pointer:
		return ir.NewPointer
	case *types.Slice:
		return ir.NewSlice
	case *types.Map:
		return ir.NewMap
	}
	return 0
}
