package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A sweep is a loop that assigns to the first elements of a slice of numbers:
//
//	for i, x := range xs {
//		sum[i] += x * weights[i]
//	}
//
// An owner logs them at once. It must log none that the loop leaves alone, since
// an undo would overwrite what another goroutine has put there. So nothing in a
// sweep can end it early but an index past a length that is known beforehand.
type sweep struct {
	index   *types.Var
	element *ast.IndexExpr
	limits  []ast.Expr // the other slices that it indexes

	slice dst.Expr // element's operand, once loaded
}

// sweepOf returns the sweep that s is, or nil.
func (g *generator) sweepOf(s *ast.RangeStmt) *sweep {
	if s.Key == nil || len(s.Body.List) != 1 || !g.isSlicePath(s.X, s) {
		return nil
	}
	sw := &sweep{index: g.declaredBy(s.Key)}
	if sw.index == nil || g.sharing.Var(sw.index) {
		return nil
	}
	var target ast.Expr
	switch stmt := s.Body.List[0].(type) {
	case *ast.IncDecStmt:
		target = stmt.X
	case *ast.AssignStmt:
		if len(stmt.Lhs) == 1 && cannotPanic[stmt.Tok] && g.isSweptValue(stmt.Rhs[0], sw, s) {
			target = stmt.Lhs[0]
		}
	}
	if sw.element, _ = target.(*ast.IndexExpr); sw.element == nil || !g.isSweptElement(sw.element, sw, s) {
		return nil
	}
	return sw
}

// cannotPanic holds the operators that cannot, on numbers.
var cannotPanic = map[token.Token]bool{
	token.ADD: true, token.SUB: true, token.MUL: true, token.AND: true, token.OR: true, token.XOR: true,
	token.ADD_ASSIGN: true, token.SUB_ASSIGN: true, token.MUL_ASSIGN: true,
	token.AND_ASSIGN: true, token.OR_ASSIGN: true, token.XOR_ASSIGN: true, token.ASSIGN: true,
}

func (g *generator) isSweptValue(e ast.Expr, sw *sweep, loop *ast.RangeStmt) bool {
	if g.info.Types[e].Value != nil {
		return true
	}
	switch e := e.(type) {
	case *ast.Ident:
		return true
	case *ast.ParenExpr:
		return g.isSweptValue(e.X, sw, loop)
	case *ast.BinaryExpr:
		return cannotPanic[e.Op] && g.isSweptValue(e.X, sw, loop) && g.isSweptValue(e.Y, sw, loop)
	case *ast.IndexExpr:
		sw.limits = append(sw.limits, e.X)
		return g.isSweptElement(e, sw, loop)
	}
	return false
}

func (g *generator) isSweptElement(e *ast.IndexExpr, sw *sweep, loop *ast.RangeStmt) bool {
	index, _ := e.Index.(*ast.Ident)
	elem, _ := g.info.TypeOf(e).Underlying().(*types.Basic)
	return index != nil && g.info.Uses[index] == sw.index && elem != nil && elem.Info()&types.IsNumeric != 0 && g.isSlicePath(e.X, loop)
}

// isSlicePath reports whether e is a slice that is reached by fields from a
// variable outside loop. Storing numbers cannot change it.
func (g *generator) isSlicePath(e ast.Expr, loop *ast.RangeStmt) bool {
	if !syntax.Is[*types.Slice](g.info.TypeOf(e).Underlying()) {
		return false
	}
	for {
		switch x := e.(type) {
		case *ast.SelectorExpr:
			e = x.X
		case *ast.Ident:
			obj := g.info.Uses[x]
			return obj != nil && (obj.Pos() < loop.Pos() || obj.Pos() >= loop.End())
		default:
			return false
		}
	}
}

// emitSweep emits the loop s, which is sw, as generate does.
func (g *generator) emitSweep(sw *sweep, s *ast.RangeStmt, generate func()) {
	length := func(slice ast.Expr) dst.Expr { return call(g.rt("Len"), g.now(slice)) }
	count := g.temp(length(s.X))
	g.emitIf(binary(count, token.GTR, number(0)), func() {
		g.pos = sw.element.Pos()
		sw.slice = g.temp(g.now(sw.element.X))
		args := exprs(sw.slice, dup(count))
		for _, limit := range sw.limits {
			args = append(args, length(limit))
		}
		g.emit(do(g.barrier("KeepElements", args...)))
		g.sweep = sw
		defer func() { g.sweep = nil }()
		generate()
	})
}

// target is the element that the present iteration assigns to.
func (sw *sweep) target(g *generator) target {
	return private{g, g.marked(&dst.IndexExpr{X: dup(sw.slice), Index: g.verbatim(sw.element.Index)}, sw.element)}
}
