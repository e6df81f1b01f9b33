package lower

import (
	"go/types"
	"slices"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// To expose all memory is to run alone. This file exposes only what plain code will read.

// exposeContents evaluates x, and exposes its elements if it turns out to be a slice or a map.
func (g *generator) exposeContents(x dst.Expr) dst.Expr {
	x = g.pinned(x)
	g.emit(do(ir.ExposeContents.Of(x)))
	return x
}

func (g *generator) exposeEach(operands []operand) {
	for _, x := range operands {
		if x.form == typed && syntax.MayPoint(x.typ) && !syntax.Is[*types.Struct](x.typ.Underlying()) && !syntax.Is[*types.Interface](syntax.Core(x.typ)) {
			g.exposeContents(x.expr)
		}
	}
}

// exposeFields precedes Go's own loads of the embedded fields in path, from at on. If that
// is a pointer, it has been loaded. With whole set, it copies the last.
func (g *generator) exposeFields(at location, path []int, whole bool) {
	args := exprs(at.expr, boolean(whole))
	if _, isPointer := syntax.Deref(at.typ); at.shared && !isPointer {
		args[0] = addressOf(at.expr)
	}
	for _, i := range path {
		args = append(args, ir.Number(i))
	}
	g.emit(do(ir.ExposeFields.Of(args...)))
}

// exposeCall precedes c, a call of a function that only reads and has no clone.
func (g *generator) exposeCall(c *preparedCall) {
	operands := func() []operand {
		if c.head != nil {
			return append([]operand{*c.head}, c.args...)
		}
		return c.args
	}
	var typs []types.Type
	for _, x := range operands() {
		typs = append(typs, x.typ)
	}
	extent := effect.ExtentOf(g.pkg, g.funcID(c.Func), typs)
	if extent == effect.Anywhere || c.head != nil && syntax.NamedOf(c.head.typ) != holderOf(c.Func) {
		g.expose()
		return
	}
	g.spillCall(c)
	g.exposeEach(operands())
	for _, x := range operands() {
		if id, _ := effect.TypeID(g.pkg, x.typ); id == "reflect Value" && extent != effect.Contents {
			g.emit(do(ir.ExposeValue.Of(x.expr, boolean(extent == effect.Whole))))
		}
	}
}

func boolean(is bool) dst.Expr {
	if is {
		return ir.True.Of()
	}
	return ir.False.Of()
}

// callingBack makes c, a call of package errors or fmt that may call methods such as Error.
func (g *generator) callingBack(c *preparedCall) dst.Expr {
	switch sig := c.Func.Signature(); {
	case c.Func.Pkg().Path() == "fmt" && sig.Variadic():
		return g.formatting(c, g.plainCall(c))
	case c.Func.Pkg().Path() == "errors":
		c.args[0].expr = g.temp(ir.ExposeErrors.Of(quoted(c.Func.Name()), c.args[0].expr))
	case c.head != nil && syntax.NamedOf(c.head.typ) == holderOf(c.Func):
		c.head.expr = g.pinned(c.head.expr)
		g.emit(do(ir.ExposeCallback.On(g.method(c.Func), c.head.expr)))
	default:
		g.expose()
	}
	return g.called(g.opaqueCall(c), c.Func.Signature().Results().Len())
}

func (g *generator) called(op *ir.Call, results int) dst.Expr {
	return []*ir.Op{1: ir.Called, 2: ir.Called2}[results].Of(g.tempsOf(results, op)...)
}

// formatting makes made, a call of package fmt with one result and with c's trailing arguments.
func (g *generator) formatting(c *preparedCall, made *dst.CallExpr) dst.Expr {
	if !g.exposeOperands(c, made) {
		return callOf(ir.Plain, made)
	}
	return g.called(g.marked(callOf(ir.Plain, made), c.source).(*ir.Call), 1)
}

// exposeOperands passes the operands of made through the runtime, and reports whether there are any.
func (g *generator) exposeOperands(c *preparedCall, made *dst.CallExpr) bool {
	fixed := len(made.Args) - len(c.args) + c.Func.Signature().Params().Len() - 1
	operands, format := slices.Clone(made.Args[fixed:]), quoted("")
	if len(operands) == 0 {
		return false
	}
	if strings.HasSuffix(c.Func.Name(), "f") {
		if format = made.Args[fixed-1]; c.args[c.Func.Signature().Params().Len()-2].form != constant {
			format = g.pinned(format)
			made.Args[fixed-1] = format
		}
	}
	if made.Ellipsis && syntax.Is[*types.Slice](syntax.Core(c.args[len(c.args)-1].typ)) {
		operands[0] = g.temp(ir.View.Of(operands[0]))
	}
	exposed := ir.ExposeOperands.Of(append(exprs(g.member(c.Func.Pkg(), "Formatter"), format, boolean(c.Func.Name() == "Errorf")), operands...)...)
	exposed.Spread = made.Ellipsis
	made.Args, made.Ellipsis = append(slices.Clip(made.Args[:fixed]), g.temp(exposed)), true
	return true
}

// printingBack formats onto the fmt.State of a Format method.
func (g *generator) printingBack(c *preparedCall) dst.Expr {
	c.args[0] = g.spill(c.args[0])
	g.emit(do(ir.WillPrintTo.Of(c.args[0].expr)))
	made := g.plainCall(c)
	g.exposeOperands(c, made)
	return g.called(callOf(ir.Plain, made), 2)
}

// callbackTraits returns what the runtime must know of a method, for plain code to call it with
// nothing else exposed, or nil if it may not. The receiver is a pointer if that is set.
func (d declaredFunc) callbackTraits(pointer bool) []dst.Expr {
	kind := d.callbackKind()
	if kind == 0 {
		return nil
	}
	copies := pointer && !syntax.HasPointerReceiver(d.obj)
	return exprs(ir.True.Of(), boolean(copies), boolean(kind&plan.MayWrite != 0), boolean(kind&plan.Trusted != 0))
}

func (d declaredFunc) callbackKind() plan.Callback {
	kind := d.plan.Callbacks[d.units[d.decl]]
	if kind&plan.RunsClone != 0 && (d.modeOf(d.obj) != plan.Cloned || d.sharesTypes()) {
		return 0
	}
	return kind
}
