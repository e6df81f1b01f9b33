package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// The Go compiler makes an expression's calls before its loads. An access
// becomes a call, and would overtake the calls to its right, so those are hoisted:
//
//	use(g.level, raise())    v := raise()
//	                         use(rt.LoadStrong(&g.level), v)

// eachPart calls visit for e and the parts that are always evaluated with it,
// each after its own parts.
func (a accessor) eachPart(e ast.Expr, visit func(ast.Expr)) {
	if e == nil || a.isUnevaluated(e) {
		return
	}
	if _, isLiteral := e.(*ast.FuncLit); !isLiteral && !isLogical(e) {
		eachChild(e, func(n ast.Node) {
			part, _ := n.(ast.Expr)
			a.eachPart(part, visit)
		})
	}
	visit(e)
}

func isLogical(e ast.Expr) bool {
	b, ok := e.(*ast.BinaryExpr)
	return ok && (b.Op == token.LAND || b.Op == token.LOR)
}

// isHoistable reports whether e has one value, which Go computes ahead of loads.
func (a accessor) isHoistable(e ast.Expr) bool {
	if tv := a.info.Types[e]; !tv.IsValue() || syntax.Is[*types.Tuple](tv.Type) {
		return false
	}
	switch e := e.(type) {
	case *ast.CallExpr:
		return !a.info.Types[e.Fun].IsType()
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.TypeAssertExpr:
		return e.Type != nil
	case *ast.SliceExpr:
		return true
	}
	return isLogical(e)
}

// mayWrite reports whether the hoistable e could change what a load sees.
func (a accessor) mayWrite(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.CallExpr:
		callee := syntax.CalleeOf(a.info, e)
		return callee.Kind != syntax.Builtin || effect.BuiltinClass(a.info, e, callee.Name) > effect.Reads
	case *ast.BinaryExpr:
		return hasCall(a.info, e)
	}
	_, receives := e.(*ast.UnaryExpr)
	return receives
}

// overtakes reports whether an access in es stands to the left of a call.
func (a accessor) overtakes(es ...ast.Expr) (found bool) {
	var first ast.Expr
	for _, e := range es {
		a.eachPart(e, func(part ast.Expr) {
			if first != nil {
				found = found || part.Pos() >= first.End() && a.isHoistable(part) && a.mayWrite(part)
			} else if a.isAccess(part) {
				first = part
			}
		})
	}
	return found
}

// hoist emits the calls in es, but for the outermost of root.
func (a accessor) hoist(root ast.Expr, es ...ast.Expr) {
	for _, e := range es {
		a.eachPart(e, func(part ast.Expr) {
			eachChild(part, func(child ast.Node) { a.holdsHoisted[part] = a.holdsHoisted[part] || a.holdsHoisted[child] })
			if part != root && a.isHoistable(part) {
				a.hoisted[part] = a.operandForm(part, true).expr
				a.holdsHoisted[part] = true
			}
		})
	}
}

// inOrder returns e as a function literal that is called at once, if it needs
// hoisting where no statement can stand. Otherwise it returns nil. Where a
// literal will not do, the order stays one that the language allows.
func (a accessor) inOrder(e ast.Expr) dst.Expr {
	switch e.(type) {
	case *ast.BinaryExpr, *ast.CallExpr:
	default:
		return nil
	}
	tv := a.info.Types[e]
	if !tv.IsValue() || syntax.Is[*types.Tuple](tv.Type) || !a.overtakes(e) || syntax.DirectRecover(a.info, e) != nil {
		return nil
	}
	if a.fn == nil { // in a package's variables
		a.fn = &function{}
		defer func() { a.fn = nil }()
	}
	result := a.spell(tv.Type)
	if result == nil {
		return nil
	}
	var failure *unsupported
	body := a.collect(func() {
		a.moveTo(e)
		failure = a.attempt(func() {
			a := a.hoisting()
			a.hoist(e, e)
			a.emit(returning(a.lower(e)))
		})
	})
	if failure != nil {
		return nil
	}
	return call(closure(yielding(result), body...))
}
