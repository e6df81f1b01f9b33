package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
)

// poll lets the runtime stop n, if wrong values could keep it going for ever.
func (g *generator) poll(n ast.Node) { g.pollByCount(n, nil) }

// pollByCount is poll for a loop. counter, if not nil, yields a number that changes by one
// in each iteration, and only one iteration in sixteen then polls. Under some engines a poll
// counts in memory, which takes longer than a tight loop's own work.
func (g *generator) pollByCount(n ast.Node, counter func() dst.Expr) {
	if g.owning || g.short != nil || !effect.MayNotEnd(g.pkg, n) {
		return
	}
	poll := do(g.barrier("Poll"))
	if counter == nil {
		g.emit(poll)
	} else {
		g.emit(when(binary(binary(counter(), token.AND, number(15)), token.EQL, number(0)), poll))
	}
}

// counterOf returns the counter for pollByCount of a loop with three clauses, or nil.
func (g *generator) counterOf(s *ast.ForStmt) func() dst.Expr {
	step, ok := s.Post.(*ast.IncDecStmt)
	if !ok {
		return nil
	}
	name, _ := step.X.(*ast.Ident)
	v, _ := g.info.Uses[name].(*types.Var)
	if !slices.Contains(g.declaredVariables(s.Init), v) || !isInteger(v.Type()) || g.sharing.Var(v) {
		return nil
	}
	steady := true
	for n := range ast.Preorder(s) {
		note := func(e ast.Expr) {
			id, _ := ast.Unparen(e).(*ast.Ident)
			steady = steady && (n == step || g.info.Uses[id] != v)
		}
		sharing.Changes(g.info, n, note)
		note(sharing.Addressed(g.info, n))
	}
	if !steady {
		return nil
	}
	return func() dst.Expr { return ident(v.Name()) }
}

// counter is counterOf for a range loop, lowered to loop, that declares its variables.
func (r *rangeLoop) counter(loop *dst.RangeStmt) func() dst.Expr {
	if !isInteger(r.info.TypeOf(r.source.X)) {
		return nil
	}
	return func() dst.Expr {
		if r.vars[0] == nil {
			loop.Key, loop.Tok = ident(r.newName("i")), token.DEFINE
		}
		return dup(loop.Key)
	}
}

func isInteger(t types.Type) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsInteger != 0
}
