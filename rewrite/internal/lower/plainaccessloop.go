package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// Range loops and select cases read and assign out of sight. Where that touches
// strong data, they assign to temporaries, and their bodies begin with the stores.
// Each stays one statement, since it may have a label.

// rangeLoop returns what emits s, or nil if s can be copied.
func (a accessor) rangeLoop(s *ast.RangeStmt) func() {
	array, _ := syntax.Deref(a.info.TypeOf(s.X))
	onlyLength := isArray(array) && !isNamed(s.Value) && !hasCall(a.info, s.X)
	operand := func() dst.Expr {
		if onlyLength {
			return ir.Paren(a.verbatim(s.X))
		}
		return ir.Paren(a.form(s.X)) // it may hold a composite literal
	}
	switch {
	case a.strong.rangesOverStrong(s):
		return func() { a.emit(asGo(a.strongSteps(s))) }
	case s.Tok == token.ASSIGN && (a.strong.writesStrong(s.Key) || a.strong.writesStrong(s.Value)):
		return func() { a.emit(asGo(a.strongTargets(s, operand()))) }
	case onlyLength:
		return func() {
			a.emit(asGo(&dst.RangeStmt{Key: a.form(s.Key), Value: a.form(s.Value), Tok: s.Tok, X: operand(), Body: a.plainBlock(s.Body)}))
		}
	}
	return nil
}

// namedVariables returns the loop's variables that are not blank, and those of
// key and value that belong to them.
func namedVariables(s *ast.RangeStmt, key, value dst.Expr) (vars []ast.Expr, values []operand) {
	if isNamed(s.Key) {
		vars, values = append(vars, s.Key), append(values, anyOperand(key))
	}
	if isNamed(s.Value) {
		vars, values = append(vars, s.Value), append(values, anyOperand(value))
	}
	return vars, values
}

// bodyAfter returns a block that stores values to vars and then runs body.
func (a accessor) bodyAfter(vars []ast.Expr, values []operand, body *ast.BlockStmt) *dst.BlockStmt {
	return goBlock(a.collect(func() {
		a.hoist(nil, vars...)
		a.storeAll(vars, values)
		a.emit(asGo(a.plainBlock(body)))
	})...)
}

// strongTargets is for a loop over x that assigns to strong data.
func (a accessor) strongTargets(s *ast.RangeStmt, x dst.Expr) dst.Stmt {
	if t := a.info.TypeOf(s.X); a.formOf(s.X) != typed && syntax.IsInteger(t.Underlying()) && types.Identical(t, a.info.TypeOf(s.Key)) {
		x = a.converted(x, s.Key)
	}
	loop := &dst.RangeStmt{Key: ident("_"), Tok: token.DEFINE, X: x}
	key, value := a.temps.Name("key"), a.temps.Name("value")
	if isNamed(s.Key) {
		loop.Key = ident(key)
	}
	if isNamed(s.Value) {
		loop.Value = ident(value)
	}
	vars, values := namedVariables(s, ident(key), ident(value))
	loop.Body = a.bodyAfter(vars, values, s.Body)
	return loop
}

// strongSteps is for a loop whose steps read guarded memory.
func (a accessor) strongSteps(s *ast.RangeStmt) dst.Stmt {
	var view dst.Expr
	if syntax.Is[*types.Pointer](syntax.Core(a.info.TypeOf(s.X))) {
		view = ir.StrongSlice.Of(&dst.SliceExpr{X: ir.Paren(a.form(s.X))})
	} else {
		view = a.view(s.X)
	}
	steps := a.temps.Name("range")
	start := &dst.AssignStmt{Lhs: idents(steps, "_", "_"), Tok: token.DEFINE, Rhs: exprs(ir.StrongRange.Of(view))}
	loop := &dst.ForStmt{Init: start, Cond: ir.StrongNext.Of(ident(steps))}
	vars, values := namedVariables(s, ir.Key.Of(ident(steps)), ir.Value.Of(ident(steps)))
	if s.Tok != token.DEFINE || !a.oldLoops {
		loop.Body = a.bodyAfter(vars, values, s.Body)
		return loop
	}
	for i, e := range []ast.Expr{s.Key, s.Value} {
		if e != nil {
			start.Lhs[i+1] = a.verbatim(e)
		}
	}
	loop.Body = goBlock(a.collect(func() {
		for i, e := range vars {
			a.emit(ir.Set(a.verbatim(e), values[i].expr))
		}
		a.emit(asGo(a.plainBlock(s.Body)))
	})...)
	return loop
}

// commClause returns what emits c, or nil if c does not receive into strong data.
func (a accessor) commClause(c *ast.CommClause) func() {
	receive, ok := c.Comm.(*ast.AssignStmt)
	if !ok || !slices.ContainsFunc(receive.Lhs, a.strong.writesStrong) {
		return nil
	}
	return func() {
		temps := make([]dst.Expr, len(receive.Lhs))
		for i := range temps {
			temps[i] = a.temps.New("v")
		}
		comm := &dst.AssignStmt{Lhs: temps, Tok: token.DEFINE, Rhs: exprs(a.form(receive.Rhs[0]))}
		body := a.bodyAfter(receive.Lhs, a.received(receive.Rhs[0], temps), a.clauseBlock(c))
		a.emit(asGo(&dst.CommClause{Comm: comm, Body: body.List}))
	}
}

// clauseBlock returns c's statements as a block that can be copied like any other.
func (f *sourceFile) clauseBlock(c *ast.CommClause) *ast.BlockStmt {
	b := &ast.BlockStmt{Lbrace: c.Colon, List: c.Body, Rbrace: c.End()}
	decorated := &dst.BlockStmt{List: f.original(c).(*dst.CommClause).Body}
	f.decorated[b], f.undecorated[decorated] = decorated, b
	return b
}
