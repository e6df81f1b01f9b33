package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// stmts lowers a list of statements.
func (g *generator) stmts(list []ast.Stmt) {
	for i, s := range list {
		if g.directives.Of(s).OrElse {
			continue // lowered with the block before it
		}
		start := len(g.out)
		g.listed(s, g.needsFlushBefore(list, i))
		if len(g.out) > start {
			g.keepComments(s, g.out[start], g.out[len(g.out)-1])
		}
	}
}

func (g *generator) keepComments(s ast.Stmt, first, last dst.Stmt) {
	from := g.original(s).Decorations()
	first.Decorations().Before = max(from.Before, dst.NewLine)
	first.Decorations().Start.Prepend(from.Start...)
	if n := len(from.Start); n > 0 && from.Start[n-1][0] == '/' && from.Start[n-1][1] == '*' {
		first.Decorations().Start = slices.Insert(first.Decorations().Start, n, "\n")
	}
	last.Decorations().End.Append(from.End...)
}

// listed lowers a statement of a list, with its labels and directives.
func (g *generator) listed(s ast.Stmt, flushBefore bool) {
	g.pos = s.Pos()
	g.emitGotoLabels(s)
	list := g.collect(func() {
		if g.directives.On[s] != nil {
			g.directed(s, true, flushBefore)
		} else {
			g.unlisted(s)
		}
	})
	// A goto may not jump over the declaration of a temporary.
	if g.fn.hasGoto && len(list) > 1 && len(g.declaredVariables(s)) == 0 {
		list = []dst.Stmt{block(list...)}
	}
	g.emit(list...)
}

// unlisted lowers s without its directives and goto labels.
func (g *generator) unlisted(s ast.Stmt) {
	if failure := g.attempt(func() { g.stmt(syntax.Unlabel(s), g.branchLabel(s)) }); failure != nil {
		g.irrevocable(failure.why)
		g.emit(g.plainUnlisted(s))
	}
}

func (g *generator) verbatimStmt(s ast.Stmt) dst.Stmt { return bare(dup(g.original(s).(dst.Stmt))) }

func (g *generator) blockOf(list []ast.Stmt) *dst.BlockStmt {
	return block(g.collect(func() { g.stmts(list) })...)
}

// stmt lowers s. If break or continue name s, label is that name.
func (g *generator) stmt(s ast.Stmt, label string) {
	if s == nil {
		return
	}
	if g.pos = s.Pos(); syntax.IsCoverCounter(s) {
		g.emit(g.verbatimStmt(s))
		return
	}
	switch s := s.(type) {
	case *ast.EmptyStmt:
	case *ast.BlockStmt:
		g.emit(g.blockOf(s.List))
	case *ast.ExprStmt:
		g.discard(g.now(s.X))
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
		c := g.prepareCall(s.Call, false)
		g.irrevocable("a go statement")
		g.emit(&dst.GoStmt{Call: g.plainCall(c)})
	case *ast.SendStmt:
		operands := g.operands([]ast.Expr{s.Chan, s.Value})()
		g.irrevocable("a channel send")
		g.emit(&dst.SendStmt{Chan: operands[0].expr, Value: operands[1].expr})
	case *ast.SelectStmt:
		panic(unsupported{"a select statement"})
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
	for p, ok := x.(*dst.ParenExpr); ok; p, ok = x.(*dst.ParenExpr) {
		x = p.X
	}
	if _, isCall := x.(*dst.CallExpr); isCall {
		g.emit(do(x))
	} else {
		g.emit(set(ident("_"), x))
	}
}

// header returns x in a form that can stand between a keyword and a brace.
func header(x dst.Expr) dst.Expr {
	needsParens := false
	dst.Inspect(x, func(n dst.Node) bool {
		switch n.(type) {
		case *dst.CompositeLit:
			needsParens = true
		case *dst.ParenExpr, *dst.FuncLit:
			return false
		}
		return !needsParens
	})
	if needsParens {
		return paren(x)
	}
	return x
}

func (g *generator) ifStmt(s *ast.IfStmt) {
	g.stmt(s.Init, "")
	lowered := &dst.IfStmt{Cond: header(g.now(s.Cond))}
	g.pos = s.Cond.Pos()
	lowered.Body = g.blockOf(s.Body.List)
	if s.Else != nil {
		list := g.collect(func() { g.unlisted(s.Else) })
		lowered.Else = block(list...)
		if only, ok := list[0].(*dst.BlockStmt); ok && len(list) == 1 {
			lowered.Else = bare(only)
		}
	}
	g.emit(lowered)
}

func (g *generator) clause(c *ast.CaseClause, list []dst.Expr) dst.Stmt {
	lowered := &dst.CaseClause{List: list, Body: g.blockOf(c.Body).List}
	g.mark(lowered, c.Pos())
	return lowered
}

func (g *generator) verbatimClauses(body *ast.BlockStmt) *dst.BlockStmt {
	clauses := block()
	for _, c := range body.List {
		c := c.(*ast.CaseClause)
		var list []dst.Expr
		for _, e := range c.List {
			list = append(list, g.verbatim(e))
		}
		clauses.List = append(clauses.List, g.clause(c, list))
	}
	return clauses
}

func (g *generator) switchStmt(s *ast.SwitchStmt, label string) {
	g.stmt(s.Init, "")
	var tag dst.Expr
	if s.Tag != nil {
		tag = header(g.now(s.Tag))
	}
	if !slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return g.weigh(c.(*ast.CaseClause).List...) == heavy }) {
		g.emit(labeled(label, &dst.SwitchStmt{Tag: tag, Body: g.verbatimClauses(s.Body)}))
		return
	}
	// The cases are tried one by one, and a second switch runs the one that matched.
	if tag != nil {
		tag = g.temp(tag)
	}
	matched, clauses := g.temp(number(0)), block()
	for i, c := range s.Body.List {
		c := c.(*ast.CaseClause)
		for _, e := range c.List {
			g.moveTo(e)
			g.emitIf(binary(dup(matched), token.EQL, number(0)), func() {
				test := g.now(e)
				if tag != nil {
					test = binary(dup(tag), token.EQL, paren(test))
				}
				g.emitIf(header(test), func() { g.emit(set(dup(matched), number(i+1))) })
			})
		}
	}
	for i, c := range s.Body.List {
		var list []dst.Expr
		if c.(*ast.CaseClause).List != nil {
			list = exprs(number(i + 1))
		}
		clauses.List = append(clauses.List, g.clause(c.(*ast.CaseClause), list))
	}
	g.emit(labeled(label, &dst.SwitchStmt{Tag: matched, Body: clauses}))
}

func (g *generator) typeSwitch(s *ast.TypeSwitchStmt, label string) {
	g.stmt(s.Init, "")
	guard := func(e ast.Expr) dst.Expr {
		return &dst.TypeAssertExpr{X: header(g.now(ast.Unparen(e).(*ast.TypeAssertExpr).X))}
	}
	lowered := &dst.TypeSwitchStmt{}
	switch a := s.Assign.(type) {
	case *ast.AssignStmt:
		lowered.Assign = define(a.Lhs[0].(*ast.Ident).Name, guard(a.Rhs[0]))
	case *ast.ExprStmt:
		lowered.Assign = do(guard(a.X))
	}
	lowered.Body = g.verbatimClauses(s.Body)
	g.emit(labeled(label, lowered))
}
