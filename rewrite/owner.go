package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/plan"
)

// A transaction that owns memory needs no read barriers and writes in place; the
// runtime's Owns says why. So a function or an atomic statement has a second copy
// of its body for such a transaction, which only has to log old values.

// maxOwnedCopy bounds the source of a copy, in bytes. Hot code is seldom longer.
const maxOwnedCopy = 4000

// withOwnedCopy emits what generate does for the statement body, and if it is of
// use, the same for an owner. It reports whether there are two.
func (g *generator) withOwnedCopy(body ast.Stmt, generate func()) bool {
	if g.isCopyable(body) {
		g.owning, g.ownerGains = true, false
		owned := g.collect(generate)
		if g.owning = false; g.ownerGains {
			g.emit(&dst.IfStmt{Cond: g.barrier("Owns"), Body: block(owned...), Else: block(g.collect(generate)...)})
			return true
		}
	}
	generate()
	return false
}

// isCopyable reports whether body means the same in a block of its own, and
// declares nothing that must be declared only once.
func (g *generator) isCopyable(body ast.Stmt) bool {
	if body.End()-body.Pos() > maxOwnedCopy || g.isolatedAround(body.Pos()) != nil || g.lifted.merged {
		return false
	}
	for n := range ast.Preorder(body) {
		switch n := n.(type) {
		case *ast.FuncLit, *ast.LabeledStmt, *ast.TypeSpec, *ast.SelectStmt:
			return false
		case *ast.DeferStmt:
			if g.fn.section != nil {
				return false
			}
		case *ast.AssignStmt:
			if n.Tok == token.DEFINE && slices.ContainsFunc(n.Lhs, func(e ast.Expr) bool { return g.isDeclaredOutside(e, body) }) {
				return false
			}
		case ast.Expr:
			if g.wrappedValue(n, plan.InTransactions) != nil { // it may be called by another transaction
				return false
			}
		}
		if s, ok := n.(ast.Stmt); ok && s != body && g.directives.On[s] != nil {
			return false
		}
	}
	return g.directives.Of(body).Split == nil
}

func (g *generator) isDeclaredOutside(name ast.Expr, body ast.Stmt) bool {
	obj := g.info.Uses[name.(*ast.Ident)]
	return obj != nil && obj.Pos() < body.Pos()
}

// owns reports whether the code being made is an owner's, and notes that it gains by that.
func (g *generator) owns() bool {
	g.ownerGains = g.ownerGains || g.owning
	return g.owning
}

// keep logs the old value of an owner's location, and returns the variable to assign to.
func (g *generator) keep(at location) dst.Expr {
	pointer := g.temp(addressOf(at.expr))
	slow := func() { g.emit(do(g.barrier("Keep", dup(pointer)))) }
	if fast := inlineKeep(at.typ); fast != "" {
		g.emitIf(not(g.barrier(fast, dup(pointer))), slow)
	} else {
		slow()
	}
	return star(pointer)
}

func inlineKeep(t types.Type) string {
	switch u := t.Underlying().(type) {
	case *types.Pointer, *types.Map, *types.Chan, *types.Signature:
		return "KeepPointer"
	case *types.Basic:
		switch u.Kind() {
		case types.Int, types.Uint, types.Uintptr, types.Int64, types.Uint64, types.Float64:
			return "KeepWord"
		}
	}
	return ""
}
