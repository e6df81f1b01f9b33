package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// An access is an expression of plain code that must go through the runtime,
// because it uses strong data or falls under the locality rule:
//
//	g.level          rt.LoadStrong(&g.level)
//	g.names[k]       rt.StrongMapAt(&g.names).Get(k)
//	a.balance        rt.Local(held, a, "bank.go:9").balance

// An accessor makes the plain form of the statements and expressions that have accesses.
type accessor struct {
	*generator
	hoisted      map[ast.Expr]dst.Expr // the parts that have been evaluated already
	holdsHoisted map[ast.Node]bool     // those, and the parts around them
}

func (g *generator) accessor() accessor { return accessor{generator: g} }

// hoisting returns an accessor for one statement or expression, which can hoist its calls.
func (a accessor) hoisting() accessor {
	return accessor{a.generator, map[ast.Expr]dst.Expr{}, map[ast.Node]bool{}}
}

// touchesStrong reports whether the node n itself uses strong data.
func (a accessor) touchesStrong(n ast.Node) bool {
	if len(a.plan.Strong) == 0 {
		return false
	}
	switch n := n.(type) {
	case ast.Expr:
		return a.isAccess(n)
	case *ast.RangeStmt:
		return a.strong.rangesOverStrong(n)
	}
	return false
}

// strongExpr returns the plain form of e if copying its parts one by one would
// not give that, or nil.
func (a accessor) strongExpr(e ast.Expr) dst.Expr {
	if !a.mayAccess(e) {
		return nil
	}
	if c, ok := e.(*ast.CallExpr); ok && a.isUnevaluated(c) {
		return a.verbatim(e)
	}
	if x := a.inOrder(e); x != nil {
		return x
	}
	if a.isAccess(e) {
		return a.lower(e)
	}
	return nil
}

// mayAccess is a quick test that fails for most code.
func (a accessor) mayAccess(n ast.Node) bool {
	return len(a.plan.Strong) > 0 || a.isolatedAround(n.Pos()) != nil
}

// isUnevaluated reports whether Go does not evaluate e's operands.
func (a accessor) isUnevaluated(e ast.Expr) bool {
	tv := a.info.Types[e]
	return tv.Value != nil || tv.IsType() || syntax.OnlyMeasures(a.info, e)
}

func (a accessor) isAccess(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.Ident, *ast.StarExpr:
		return a.strong.isGuarded(e)
	case *ast.IndexExpr:
		return a.strong.isGuarded(e) || a.strong.isStrongMap(e.X)
	case *ast.UnaryExpr:
		return e.Op == token.AND && a.strong.isGuarded(e.X)
	case *ast.SliceExpr:
		return isArray(a.info.TypeOf(e.X)) && a.strong.isGuarded(e.X)
	case *ast.SelectorExpr:
		sel := a.info.Selections[e]
		if sel == nil {
			return a.strong.isGuarded(e)
		}
		return sel.Kind() != types.MethodExpr && (a.strong.selectsStrong(e, sel) || a.needsLocality(e))
	case *ast.CallExpr:
		if syntax.CalleeOf(a.info, e).Selection != nil {
			return a.isAccess(ast.Unparen(e.Fun))
		}
		return a.strong.callsOnStrong(e)
	}
	return false
}

// form returns the plain form of e, which may be nil.
func (a accessor) form(e ast.Expr) dst.Expr {
	switch {
	case e == nil:
		return nil
	case a.hoisted[e] != nil:
		return a.hoisted[e]
	case a.holdsHoisted[e]:
		return a.lower(e)
	}
	return a.plainExpr(e)
}

func (a accessor) forms(es []ast.Expr) []dst.Expr {
	out := make([]dst.Expr, len(es))
	for i, e := range es {
		out[i] = a.form(e)
	}
	return out
}

// lower builds e's plain form from those of its parts.
func (a accessor) lower(e ast.Expr) dst.Expr {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return ir.Paren(a.form(e.X))
	case *ast.SelectorExpr:
		if sel := a.info.Selections[e]; sel != nil && sel.Kind() == types.MethodVal {
			if fn := a.wrappedValue(e, plan.Everywhere); fn != nil {
				return ir.Bind.On(a.method(fn), a.receiverOf(e))
			}
			return dot(a.receiverOf(e), e.Sel.Name)
		}
	case *ast.IndexExpr:
		if a.strong.isStrongMap(e.X) {
			if syntax.Is[*types.Tuple](a.info.TypeOf(e)) {
				return ir.StrongLookup.Of(a.view(e.X), a.form(e.Index))
			}
			return ir.StrongGet.Of(a.view(e.X), a.form(e.Index))
		}
	case *ast.SliceExpr:
		return &dst.SliceExpr{X: a.base(e.X, false).expr, Low: a.form(e.Low), High: a.form(e.High), Max: a.form(e.Max), Slice3: e.Slice3}
	case *ast.TypeAssertExpr:
		return &dst.TypeAssertExpr{X: a.form(e.X), Type: a.verbatim(e.Type)}
	case *ast.UnaryExpr:
		if e.Op == token.AND {
			return addressOf(a.find(e.X, false).expr)
		}
		return &dst.UnaryExpr{Op: e.Op, X: a.form(e.X)}
	case *ast.BinaryExpr:
		return ir.Binary(a.form(e.X), e.Op, a.form(e.Y))
	case *ast.KeyValueExpr:
		return &dst.KeyValueExpr{Key: a.form(e.Key), Value: a.form(e.Value)}
	case *ast.CompositeLit:
		return &dst.CompositeLit{Type: a.verbatim(e.Type), Elts: a.forms(e.Elts)}
	case *ast.CallExpr:
		return a.lowerCall(e, false)
	}
	return a.fetch(a.find(e, false))
}

// lowerCall lowers e. With later set, the call is that of a go or defer statement.
func (a accessor) lowerCall(e *ast.CallExpr, later bool) dst.Expr {
	var fun dst.Expr
	args := e.Args
	switch callee := syntax.CalleeOf(a.info, e); {
	case callee.Kind == syntax.Conversion && a.strong.callsOnStrong(e):
		return ir.LoadStrong.Of(call(ir.Paren(star(a.verbatim(e.Fun))), a.form(args[0])))
	case a.strong.callsOnStrong(e):
		view := a.view(args[0])
		if later && a.strong.isStrongMap(args[0]) {
			view = ir.StrongFixed.Of(view)
		}
		return &ir.Intrinsic{Op: strongBuiltins[callee.Name], Args: append(exprs(view), a.forms(args[1:])...), Spread: e.Ellipsis.IsValid()}
	case callee.Kind == syntax.Literal:
		fun = a.literal(callee.Literal, false)
	case callee.Kind == syntax.Value:
		fun = a.form(e.Fun)
	case callee.Selection != nil:
		fun = dot(a.receiverOf(ast.Unparen(e.Fun).(*ast.SelectorExpr)), callee.Func.Name())
	default:
		fun = a.verbatim(e.Fun)
	}
	return &dst.CallExpr{Fun: fun, Args: a.forms(args), Ellipsis: e.Ellipsis.IsValid()}
}

var strongBuiltins = map[string]*ir.Op{
	"len": ir.StrongLen, "delete": ir.StrongDelete, "clear": ir.StrongClear, "append": ir.StrongAppend, "copy": ir.StrongCopy,
}

// view returns the runtime's view of a strong map, or of a slice with strong elements.
func (a accessor) view(e ast.Expr) dst.Expr {
	if a.strong.isStrongMap(e) {
		return ir.StrongMap.Of(a.find(e, false).address())
	}
	return ir.StrongSlice.Of(a.form(e))
}

// A spot is a variable, field or element that has not been read yet, or else a value.
type spot struct {
	expr dst.Expr
	typ  types.Type

	addressable, shared bool
	strong              bool // it is a strong datum, or a part of one
}

func pointee(pointer dst.Expr, t types.Type) spot {
	return spot{expr: star(pointer), typ: t, addressable: true, shared: true}
}

// address is &s, but does not panic if s is what a nil pointer points to.
func (s spot) address() dst.Expr {
	if pointer, ok := s.expr.(*dst.StarExpr); ok {
		return pointer.X
	}
	return addressOf(s.expr)
}

func (s spot) member(name string) dst.Expr {
	if pointer, ok := s.expr.(*dst.StarExpr); ok {
		return dot(pointer.X, name)
	}
	return dot(s.expr, name)
}

func (a accessor) guards(at spot) bool {
	return at.shared && (at.strong || a.strong.holdsStrong(at.typ))
}

// fetch returns the value at a spot.
func (a accessor) fetch(at spot) dst.Expr {
	if a.guards(at) {
		return ir.LoadStrong.Of(at.address())
	}
	return at.expr
}

// find returns the spot that e denotes. With pin set it emits the evaluation of
// e's operands, so that no later assignment changes which spot that is.
func (a accessor) find(e ast.Expr, pin bool) spot {
	at := spot{typ: a.info.TypeOf(e), addressable: true, shared: a.sharing.Location(e), strong: a.strong.withinStrong(e)}
	switch e := e.(type) {
	case *ast.ParenExpr:
		at = a.find(e.X, pin)
		at.expr = ir.Paren(at.expr)
		return at
	case *ast.Ident:
		if _, isVar := a.info.ObjectOf(e).(*types.Var); isVar || e.Name == "_" {
			at.expr = ident(e.Name)
			return at
		}
	case *ast.StarExpr:
		return pointee(a.operandForm(e.X, pin).expr, at.typ)
	case *ast.SelectorExpr:
		if sel := a.info.Selections[e]; sel != nil && sel.Kind() == types.FieldVal {
			return a.findField(e, sel, pin)
		} else if _, isVar := a.info.Uses[e.Sel].(*types.Var); isVar {
			at.expr = a.verbatim(e)
			return at
		}
	case *ast.IndexExpr:
		if !a.strong.isStrongMap(e.X) && !a.info.Types[e.Index].IsType() {
			at.expr = &dst.IndexExpr{X: a.base(e.X, pin).expr, Index: a.operandForm(e.Index, pin).expr}
			at.addressable = a.info.Types[e].Addressable()
			return at
		}
	}
	return spot{expr: a.operandForm(e, pin).expr, typ: at.typ}
}

// base returns the operand e of an index or slice expression. An array is not read.
func (a accessor) base(e ast.Expr, pin bool) spot {
	if syntax.AnyTerm(a.info.TypeOf(e), syntax.Is[*types.Array]) {
		return a.find(e, pin)
	}
	return spot{expr: a.operandForm(e, pin).expr}
}

func (a accessor) operandForm(e ast.Expr, pin bool) operand {
	x := a.operandOf(e, a.form(e))
	if pin {
		return a.spill(x)
	}
	return x
}

// enter returns the struct that the selector e uses at: at itself, or what it points to.
func (a accessor) enter(e *ast.SelectorExpr, at spot, pin bool) spot {
	if elem, isPointer := syntax.Deref(at.typ); isPointer && !syntax.IsTypeParam(at.typ) {
		pointer := a.fetch(at)
		if pin {
			pointer = a.pinned(pointer)
		}
		at = pointee(pointer, elem)
	}
	return a.isolator().local(at, e.Sel.Pos())
}

// descend follows e's fields as far as this package can name them, and returns the rest.
func (a accessor) descend(e *ast.SelectorExpr, sel *types.Selection, pin bool) (at spot, hidden []*types.Var) {
	path := syntax.FieldPath(sel)
	n := effect.Reachable(a.pkg, path)
	at = a.find(e.X, pin)
	for _, field := range path[:n] {
		at = a.enter(e, at, pin)
		at.expr, at.typ, at.strong = at.member(field.Name()), field.Type(), at.strong || a.strong.isStrong(field)
	}
	return at, path[n:]
}

// pass returns at as it would be after the hidden fields, but for its expression.
func (a accessor) pass(e *ast.SelectorExpr, at spot, hidden []*types.Var) spot {
	for _, field := range hidden {
		if _, isPointer := syntax.Deref(at.typ); isPointer {
			if a.guards(at) {
				a.refuseHidden(e)
			}
			at.addressable, at.shared, at.strong = true, true, false
		}
		at.typ, at.strong = field.Type(), at.strong || a.strong.isStrong(field)
	}
	return at
}

func (a accessor) refuseHidden(e *ast.SelectorExpr) {
	a.errorf(e.Sel.Pos(), "%s reads strong data through an embedded field that is not exported; use it in a //tm:atomic block", e.Sel.Name)
}

func (a accessor) findField(e *ast.SelectorExpr, sel *types.Selection, pin bool) spot {
	at, hidden := a.descend(e, sel, pin)
	if len(hidden) > 0 {
		at = a.pass(e, a.enter(e, at, pin), hidden)
		at.expr = at.member(e.Sel.Name)
	}
	return at
}

// receiverOf returns what the method that e selects takes: its holder, or a
// pointer to that. It stops before embedded fields that cannot be named.
func (a accessor) receiverOf(e *ast.SelectorExpr) dst.Expr {
	sel := a.info.Selections[e]
	at, hidden := a.descend(e, sel, false)
	at = a.enter(e, at, false)
	wantsPointer := syntax.HasPointerReceiver(sel.Obj().(*types.Func))
	switch {
	case len(hidden) == 0 && wantsPointer:
		return ir.Paren(at.address())
	case len(hidden) == 0:
		return a.fetch(at)
	}
	holder := a.pass(e, at, hidden)
	elem, isPointer := syntax.Deref(holder.typ)
	switch {
	case !hasPointer(hidden) && !wantsPointer && a.guards(holder):
		return a.fetch(at)
	case a.guards(holder) && (isPointer || !wantsPointer) || isPointer && !wantsPointer && a.strong.holdsStrong(elem):
		a.refuseHidden(e)
	}
	return at.expr
}
