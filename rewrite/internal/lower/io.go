package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// irrevocableIO is irrevocable for a step that touches no memory but what has been
// announced. Under the option io others go on, so the code after it keeps its barriers.
func (g *generator) irrevocableIO(what string) {
	g.emit(do(ir.IrrevocableIO.Of(quoted(what + " at " + g.where(g.pos)))))
}

// irrevocableCall emits what precedes c, a static call that cannot be undone.
func (g *generator) irrevocableCall(c *preparedCall) {
	id := g.funcID(c.Func)
	what, io := "the call of "+id.From(g.pkg.Path), effect.IOOf(id)
	if io == effect.Unfollowed {
		g.irrevocable(what)
		return
	}
	g.spillCall(c)
	for _, arg := range c.args {
		switch t := syntax.Core(arg.typ); {
		case syntax.Is[*types.Slice](t) && io == effect.Outputs:
			g.emit(do(ir.WillOutput.Of(arg.expr)))
		case syntax.Is[*types.Slice](t):
			g.emit(do(ir.WillInput.Of(arg.expr)))
		case syntax.Is[*types.Pointer](t):
			g.emit(do(ir.WillInputTo.Of(arg.expr)))
		case t == nil: // one of several types
			g.irrevocable(what)
		}
	}
	g.irrevocableIO(what)
}

// channel evaluates e, and returns it with the type of its elements.
func (g *generator) channel(e ast.Expr) (dst.Expr, types.Type) {
	t, ok := syntax.Core(g.info.TypeOf(e)).(*types.Chan)
	if !ok {
		panic(unsupported{"an operation on a channel of one of several types"})
	}
	return g.temp(g.now(e)), t.Elem()
}

func (r *rangeLoop) overChannel() ir.Stmt {
	channel, elem := r.channel(r.source.X)
	r.declareShared(channel)
	return &ir.Loop{Body: r.bodyWith(func() [2]operand {
		r.irrevocableIO("a range over a channel")
		got := idents("_", r.temps.Name("ok"))
		if r.vars[0] != nil {
			got[0] = r.temps.New("v")
		}
		r.emit(ir.DefineAll(got, ir.Receive.Of(channel)), ir.When(ir.Not(got[1]), breaking()))
		return [2]operand{{got[0], elem, typed}}
	})}
}

// selectStmt has Go's own select choose a case, from operands that are evaluated
// before it. A switch then runs that case, with barriers.
func (g *generator) selectStmt(s *ast.SelectStmt, label string) {
	kind := effect.KindOf(s)
	if kind == effect.Tries {
		g.trySelect(s)
		return
	}
	native, lowered := &dst.SelectStmt{Body: new(dst.BlockStmt)}, &ir.Switch{Label: label}
	if len(s.Body.List) > 0 {
		lowered.Tag = g.temp(ir.Number(0))
	}
	for i, clause := range s.Body.List {
		clause := clause.(*ast.CommClause)
		comm, assign := g.communication(clause.Comm)
		choose := &dst.AssignStmt{Lhs: exprs(dup(lowered.Tag)), Tok: token.ASSIGN, Rhs: exprs(ir.Number(i))}
		native.Body.List = append(native.Body.List, &dst.CommClause{Comm: comm, Body: []dst.Stmt{choose}})
		chosen := &ir.Case{At: ir.At{Pos: clause.Pos()}, Body: append(g.collect(assign), g.lowered(clause.Body)...)}
		if i > 0 { // with a default, the switch ends a function where the select did
			chosen.Values = exprs(ir.Number(i))
		}
		lowered.Body = append(lowered.Body, chosen)
	}
	if g.pos = s.Pos(); kind == effect.Polls {
		g.pollEach(native)
	} else {
		g.irrevocableIO("a select statement")
	}
	if g.emit(asGo(native)); len(lowered.Body) > 0 {
		g.emit(lowered)
	}
}

// communication evaluates the operands of a select's case. It returns the case over
// those, and what emits the assignment of the values that it receives.
func (g *generator) communication(s ast.Stmt) (comm dst.Stmt, assign func()) {
	if s != nil {
		g.pos = s.Pos()
	}
	receive := func(e ast.Expr) ast.Expr { return ast.Unparen(e).(*ast.UnaryExpr).X }
	switch s := s.(type) {
	case *ast.SendStmt:
		channel := g.temp(g.now(s.Chan))
		comm = &dst.SendStmt{Chan: channel, Value: g.spill(g.operandOf(s.Value, g.now(s.Value))).expr}
	case *ast.ExprStmt:
		comm = &dst.ExprStmt{X: &dst.UnaryExpr{Op: token.ARROW, X: g.temp(g.now(receive(s.X)))}}
	case *ast.AssignStmt:
		channel, elem := g.channel(receive(s.Rhs[0]))
		values := []operand{{g.temp(ir.ZeroReceived.Of(channel)), elem, typed}}
		if len(s.Lhs) == 2 {
			values = append(values, operand{g.temp(ir.False.Of()), types.Typ[types.Bool], typed})
		}
		comm = &dst.AssignStmt{Lhs: exprsOf(values), Tok: token.ASSIGN, Rhs: exprs(&dst.UnaryExpr{Op: token.ARROW, X: channel})}
		return comm, func() {
			if g.pos = s.Pos(); len(values) == 2 && s.Tok == token.ASSIGN && !syntax.IsBlank(s.Lhs[1]) {
				if t := g.info.TypeOf(s.Lhs[1]); !types.IsInterface(t) || syntax.IsTypeParam(t) {
					values[1] = operand{g.untyped(values[1].expr, t), t, contextual}
				}
			}
			g.assignEach(s.Lhs, func() func() []operand { return func() []operand { return values } }, nil)
			g.noteDeclared(s.Lhs...)
		}
	}
	return comm, func() {}
}
