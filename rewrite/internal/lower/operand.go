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

// An operand is a lowered value. Its expression has no effects, but may panic,
// and may name private variables.
type operand struct {
	expr dst.Expr
	typ  types.Type
	form form
}

// A form says whether an expression has its type by itself.
type form uint8

const (
	typed      form = iota
	contextual      // its context gives it its type, as with "a < b" or "1 << n"
	constant        // likewise, and it never changes: a constant, nil, a type or a function's name
)

func (g *generator) operandOf(e ast.Expr, lowered dst.Expr) operand {
	return operand{lowered, g.info.TypeOf(e), g.formOf(e)}
}

func (g *generator) formOf(e ast.Expr) form {
	if tv := g.info.Types[e]; tv.Value != nil || tv.IsNil() || tv.IsType() {
		return constant
	}
	name := syntax.Uninstantiated(g.info, e)
	if fn, ok := g.info.Uses[syntax.Name(name)].(*types.Func); ok && fn.Signature().Recv() == nil {
		return constant
	}
	if g.takesContext(e) {
		return contextual
	}
	return typed
}

// takesContext reports whether e, which may be a constant, could be untyped.
func (g *generator) takesContext(e ast.Expr) bool {
	if c, ok := g.info.Uses[syntax.Name(ast.Unparen(e))].(*types.Const); ok {
		basic, ok := c.Type().(*types.Basic)
		return ok && basic.Info()&types.IsUntyped != 0
	}
	switch e := ast.Unparen(e).(type) {
	case *ast.BasicLit:
		return true
	case *ast.CallExpr: // of a built-in function, such as min
		return g.info.Types[e].Value != nil && !g.info.Types[e.Fun].IsType() && !slices.ContainsFunc(e.Args, func(arg ast.Expr) bool { return !g.takesContext(arg) })
	case *ast.UnaryExpr:
		return e.Op != token.AND && e.Op != token.ARROW && g.takesContext(e.X)
	case *ast.BinaryExpr:
		switch e.Op {
		case token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ:
			return true
		case token.SHL, token.SHR:
			return g.takesContext(e.X)
		}
		return g.takesContext(e.X) && g.takesContext(e.Y)
	}
	return false
}

// spill evaluates x now, so that it can be used later and more than once.
func (g *generator) spill(x operand) operand {
	switch {
	case x.form == constant:
		return x
	case x.form == typed || isBool(x.typ):
		return operand{g.pinned(x.expr), types.Default(x.typ), typed}
	}
	if typ := g.spell(x.typ); typ != nil {
		return operand{g.temp(call(ir.Paren(typ), x.expr)), x.typ, typed}
	}
	if syntax.AnyTerm(x.typ, syntax.IsInteger) {
		return operand{g.pinCounts(x.expr), x.typ, contextual}
	}
	return operand{g.untyped(g.temp(x.expr), x.typ), x.typ, contextual}
}

// pinCounts evaluates the shift counts in x, an untyped integer. All else in it is constant.
func (g *generator) pinCounts(x dst.Expr) dst.Expr {
	ir.Inspect(func(n dst.Node) bool {
		shift, ok := n.(*dst.BinaryExpr)
		if !ok || shift.Op != token.SHL && shift.Op != token.SHR {
			return true
		}
		g.pinCounts(shift.X)
		if _, isLiteral := shift.Y.(*dst.BasicLit); !isLiteral {
			shift.Y = g.temp(shift.Y)
			g.emit(ir.Use(ir.Binary(ir.Number(0), token.SHL, shift.Y))) // panics if it is negative
		}
		return false
	}, x)
	return x
}

func isBool(t types.Type) bool { return types.Identical(types.Default(t), types.Typ[types.Bool]) }

// untyped returns the boolean variable x in a form that suits the boolean type t.
func (g *generator) untyped(x dst.Expr, t types.Type) dst.Expr {
	if isBool(t) {
		return x
	}
	return ir.Paren(ir.Binary(x, token.EQL, ir.True.Of()))
}

// has reports whether x needs no conversion to be a t.
func (x operand) has(t types.Type) bool {
	basic, ok := x.typ.(*types.Basic)
	return types.Identical(x.typ, t) || ok && basic.Kind() == types.UntypedNil
}

// as returns x for a parameter whose type t is a type argument, which inference
// lets no value of another type have. zero makes a value of type t.
func (g *generator) as(x operand, t types.Type, zero func() dst.Expr) dst.Expr {
	if x.has(t) {
		return x.expr
	}
	converted := g.temp(zero())
	g.emit(ir.Set(converted, x.expr))
	return converted
}

// operands makes the calls in es, and returns the step that makes the loads. If
// es is one expression with several values, so is the result.
func (g *generator) operands(es []ast.Expr) func() []operand {
	if len(es) == 1 {
		if tuple, ok := g.info.TypeOf(es[0]).(*types.Tuple); ok {
			values := g.tuple(ast.Unparen(es[0]), tuple)
			return func() []operand { return values }
		}
	}
	values := make([]pending, len(es))
	for i, e := range es {
		values[i] = g.value(e)
	}
	return func() []operand {
		list := make([]operand, len(es))
		for i, value := range values {
			list[i] = g.operandOf(es[i], value())
		}
		return list
	}
}

// tuple evaluates a call with several results, or a "comma, ok" expression.
func (g *generator) tuple(e ast.Expr, t *types.Tuple) []operand {
	var whole dst.Expr
	switch e := e.(type) {
	case *ast.CallExpr:
		whole = g.call(e)
	case *ast.IndexExpr:
		whole = g.locateEntry(e, false)().get()
	case *ast.TypeAssertExpr:
		whole = g.assertion(e)
	case *ast.UnaryExpr:
		whole = g.receive(e)
	}
	list := typedOperands(g.tempsOf(t.Len(), whole), t)
	if _, isCall := e.(*ast.CallExpr); !isCall {
		list[1] = operand{g.untyped(list[1].expr, list[1].typ), types.Default(list[1].typ), contextual}
	}
	return list
}

func typedOperands(values []dst.Expr, t *types.Tuple) []operand {
	list := make([]operand, len(values))
	for i, value := range values {
		list[i] = operand{value, t.At(i).Type(), typed}
	}
	return list
}

func exprsOf(list []operand) []dst.Expr {
	es := make([]dst.Expr, len(list))
	for i, x := range list {
		es[i] = x.expr
	}
	return es
}

// values lowers es for a place that evaluates them at once and in order, such as
// a return statement.
func (g *generator) values(es []ast.Expr) []dst.Expr {
	if g.weigh(es...) <= ordered {
		out := make([]dst.Expr, len(es))
		for i, e := range es {
			out[i] = g.verbatim(e)
		}
		return out
	}
	return g.usedOnce(exprsOf(g.operands(es)())...)
}

// now lowers one expression, as values does.
func (g *generator) now(e ast.Expr) dst.Expr { return g.values([]ast.Expr{e})[0] }
