package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// stmts lowers a list of statements.
func (g *generator) stmts(list []ast.Stmt) {
	for _, s := range list {
		if g.directives.Of(s).OrElse {
			continue // lowered with the block before it
		}
		start := len(g.out)
		g.listed(s)
		if len(g.out) > start {
			g.keepComments(s, g.out[start], g.out[len(g.out)-1])
		}
	}
}

func (g *generator) keepComments(s ast.Stmt, first, last ir.Stmt) {
	from := g.original(s).Decorations()
	first.Decorations().Before = from.Before
	first.Decorations().Start.Prepend(from.Start...)
	last.Decorations().End.Append(from.End...)
}

// listed lowers a statement of a list, with its labels and directives.
func (g *generator) listed(s ast.Stmt) {
	g.pos = s.Pos()
	g.emitGotoLabels(s)
	list := g.collect(func() {
		if g.directives.On[s] != nil {
			g.directed(s, true)
		} else {
			g.unlisted(s)
		}
	})
	g.emit(g.jumpable(s, list)...)
}

// jumpable returns list, which stands for s, in a form that a goto may jump over: it
// may not pass the declaration of a temporary.
func (g *generator) jumpable(s ast.Stmt, list []ir.Stmt) []ir.Stmt {
	if g.fn.hasGoto && len(g.declaredVariables(s)) == 0 && (len(list) > 1 || len(list) == 1 && ir.OperationOf(list[0]) != nil) {
		return g.collect(func() { g.emit(block(list...)) })
	}
	return list
}

// unlisted lowers s without its directives and goto labels.
func (g *generator) unlisted(s ast.Stmt) {
	if failure := g.attempt(func() { g.stmt(syntax.Unlabel(s), g.branchLabel(s)) }); failure != nil {
		g.irrevocable(failure.why)
		g.emit(g.plainUnlisted(s))
	}
}

func (g *generator) verbatimStmt(s ast.Stmt) dst.Stmt { return bare(dup(g.original(s).(dst.Stmt))) }

func (g *generator) lowered(list []ast.Stmt) []ir.Stmt { return g.collect(func() { g.stmts(list) }) }

// stmt lowers s. If break or continue name s, label is that name.
func (g *generator) stmt(s ast.Stmt, label string) {
	if s == nil {
		return
	}
	if g.pos = s.Pos(); syntax.IsCoverCounter(s) {
		g.emit(&ir.Go{Stmt: g.verbatimStmt(s), Does: ir.Observable})
		return
	}
	switch s := s.(type) {
	case *ast.EmptyStmt:
	case *ast.BlockStmt:
		g.emit(block(g.lowered(s.List)...))
	case *ast.ExprStmt:
		if c, ok := ast.Unparen(s.X).(*ast.CallExpr); ok {
			g.discard(g.call(c))
		} else if effect.AwaitsClose(g.pkg, s) {
			g.emit(do(ir.AwaitClose.Of(g.now(effect.ReceiveOf(s).X))))
		} else {
			g.discard(g.now(s.X))
		}
	case *ast.DeclStmt:
		g.declaration(s)
	case *ast.AssignStmt:
		g.assign(s)
	case *ast.IncDecStmt:
		g.incDec(s)
	case *ast.ReturnStmt:
		g.returnStmt(s)
	case *ast.BranchStmt:
		g.poll(s)
		g.branch(s)
	case *ast.DeferStmt:
		g.deferStmt(s)
		g.noteDefer()
	case *ast.GoStmt:
		g.goStmt(s)
	case *ast.SendStmt:
		g.sendStmt(s)
	case *ast.SelectStmt:
		g.scoped(func() { g.selectStmt(s, label) })
	case *ast.IfStmt:
		g.scoped(func() { g.ifStmt(s) })
	case *ast.SwitchStmt:
		g.scoped(func() { g.switchStmt(s, label) })
	case *ast.TypeSwitchStmt:
		g.scoped(func() { g.typeSwitch(s, label) })
	case *ast.ForStmt:
		g.scoped(func() { g.forStmt(s, label) })
	case *ast.RangeStmt:
		g.scoped(func() { g.rangeStmt(s, label) })
	default:
		panic(fmt.Sprintf("%s: unexpected %T", g.where(s.Pos()), s))
	}
}

// discard emits x for its effects.
func (g *generator) discard(x dst.Expr) {
	if op, ok := x.(ir.Operation); ok {
		g.emit(do(op))
	} else {
		g.emit(ir.Use(x))
	}
}

func (g *generator) ifStmt(s *ast.IfStmt) {
	g.stmt(s.Init, "")
	lowered := &ir.If{Cond: g.now(s.Cond)}
	g.pos = s.Cond.Pos()
	if lowered.Then = g.lowered(s.Body.List); s.Else != nil {
		lowered.Else = g.collect(func() { g.unlisted(s.Else) })
	}
	g.emit(lowered)
}

// cases lowers the clauses of a switch, each with the values that valuesOf gives it.
func (g *generator) cases(body *ast.BlockStmt, valuesOf func(int, *ast.CaseClause) []dst.Expr) (list []ir.Stmt) {
	for i, c := range body.List {
		c := c.(*ast.CaseClause)
		list = append(list, &ir.Case{At: ir.At{Pos: c.Pos()}, Values: valuesOf(i, c), Body: g.lowered(c.Body)})
	}
	return list
}

func (g *generator) verbatimValues(_ int, c *ast.CaseClause) (list []dst.Expr) {
	for _, e := range c.List {
		list = append(list, g.verbatim(e))
	}
	return list
}

func (g *generator) switchStmt(s *ast.SwitchStmt, label string) {
	g.stmt(s.Init, "")
	var tag dst.Expr
	if s.Tag != nil {
		tag = g.now(s.Tag)
	}
	if !slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return g.weigh(c.(*ast.CaseClause).List...) == heavy }) {
		g.emit(&ir.Switch{Label: label, Tag: tag, Body: g.cases(s.Body, g.verbatimValues)})
		return
	}
	// The cases are tried one by one, and a second switch runs the one that matched.
	if tag != nil {
		tag = g.temp(tag)
	}
	matched := g.temp(ir.Number(0))
	for i, c := range s.Body.List {
		for _, e := range c.(*ast.CaseClause).List {
			g.moveTo(e)
			g.emitIf(ir.Binary(matched, token.EQL, ir.Number(0)), func() {
				test := g.now(e)
				if tag != nil {
					test = ir.Binary(tag, token.EQL, ir.Paren(test))
				}
				g.emit(ir.When(test, ir.Set(matched, ir.Number(i+1))))
			})
		}
	}
	g.emit(&ir.Switch{Label: label, Tag: matched, Body: g.cases(s.Body, func(i int, c *ast.CaseClause) []dst.Expr {
		if c.List == nil {
			return nil
		}
		return exprs(ir.Number(i + 1))
	})})
}

func (g *generator) typeSwitch(s *ast.TypeSwitchStmt, label string) {
	g.stmt(s.Init, "")
	lowered := &ir.Switch{Label: label, OnType: true}
	var guard ast.Expr
	switch a := s.Assign.(type) {
	case *ast.AssignStmt:
		lowered.Binding, guard = g.verbatim(a.Lhs[0]), a.Rhs[0]
	case *ast.ExprStmt:
		guard = a.X
	}
	lowered.Tag = g.now(ast.Unparen(guard).(*ast.TypeAssertExpr).X)
	lowered.Body = g.cases(s.Body, g.verbatimValues)
	g.emit(lowered)
}
