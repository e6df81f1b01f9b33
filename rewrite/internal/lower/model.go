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

// modelled is invoke for a function that a model describes.
func (g *generator) modelled(c *preparedCall, m effect.Model) dst.Expr {
	if m.Flags&effect.CallsBack != 0 && g.mayCallOutOfReach(c) {
		return g.invokeStatic(c, plan.Irrevocably)
	}
	if made := g.effectCall(c, m); made != nil {
		return made
	}
	if made := g.mutatingCall(c, m); made != nil {
		return made
	}
	switch m.Rule {
	case effect.AsIs:
		if m.MakesSlice {
			return g.temp(&ir.Alloc{Value: g.plainCall(c), Kind: ir.NewSlice})
		}
		op, path := g.opaqueCall(c), g.funcID(c.Func).Path()
		if m.Class == effect.Pure && path != "runtime" && path != effect.TMPath {
			op.Does = 0
		}
		op.Does |= ir.Waits.If(path == effect.TMPath && c.Func.Name() == "Retry")
		op.Retries = m.Flags&effect.Retries != 0
		return op
	case effect.CallBack:
		return g.opaqueCall(c)
	case effect.Compare:
		g.spillCall(c)
		g.emit(do(ir.ExposeCompared.Of(exprsOf(c.args)...)))
		return g.opaqueCall(c)
	case effect.Inspect:
		return g.invokeStatic(c, plan.Exposed)
	case effect.Scan:
		for i, arg := range c.args {
			if syntax.Is[*types.Slice](syntax.Core(arg.typ)) {
				c.args[i].expr = g.temp(ir.Scan.Of(arg.expr))
			}
		}
		return g.opaqueCall(c)
	case effect.Format:
		return g.callingBack(c)
	case effect.Assign:
		last := &c.args[len(c.args)-1]
		last.expr = g.temp(ir.WillWrite.Of(last.expr))
		return g.callingBack(c)
	case effect.Append:
		return g.appending(c, m)
	case effect.PrintTo:
		return g.printing(c)
	case effect.Fill:
		g.spillCall(c)
		g.emit(do(ir.OpenElements.Of(c.args[0].expr, ir.Number(m.Limit))))
		g.exposeEach(c.args[1:])
		return g.opaqueCall(c)
	case effect.PrintBack:
		return g.printingBack(c)
	case effect.Swapper:
		g.spillCall(c)
		return ir.Swapper.Of(c.args[0].expr, g.temp(g.opaqueCall(c)))
	case effect.Iterate:
		if effect.YieldOf(c.Func).Params().Len() == 2 {
			return ir.ValueIterator.Of(g.temp(g.invokeStatic(c, plan.Exposed)))
		}
		if m.Flags&effect.CallsBack != 0 {
			g.expose()
		}
		return ir.TypeIterator.Of(g.plainCall(c).Fun)
	case effect.FastRead:
		g.keepInUse(c)
		elem, _ := syntax.Deref(c.args[0].typ)
		return g.temp(&ir.Load{Location: ir.Pointee(c.args[0].expr, elem), Mode: ir.Fast})
	case effect.Replace:
		if c.head == nil {
			g.keepInUse(c)
			return replacement(m, c.with(nil))
		}
		if syntax.NamedOf(c.head.typ) == holderOf(c.Func) {
			return replacement(m, c.with(nil, c.head.expr))
		}
	}
	return g.invokeStatic(c, plan.Irrevocably)
}

func replacement(m effect.Model, c *dst.CallExpr) *ir.Call {
	op := callOf(ir.Replacement, c)
	op.Model = m.Runtime
	return op
}

// mayCallOutOfReach reports whether an operand of c may have a callback that writes and has no clone.
func (g *generator) mayCallOutOfReach(c *preparedCall) bool {
	holds := func(x operand) bool { return effect.MayHold(g.pkg, x.typ, g.plan.OutOfReach) }
	return c.head != nil && holds(*c.head) || slices.ContainsFunc(c.args, holds)
}

// keepInUse mentions a call that is replaced, which may be its import's last use.
func (g *generator) keepInUse(c *preparedCall) {
	g.spillCall(c)
	mention := ir.Use(g.plainCall(c))
	if c.Func.Signature().Results().Len() != 1 {
		mention = do(g.opaqueCall(c))
	}
	g.emit(ir.When(ir.False.Of(), mention))
}

// appending has the function append to nothing, and appends what it made.
func (g *generator) appending(c *preparedCall, m effect.Model) dst.Expr {
	if !g.isPredeclared("nil") {
		return g.invokeStatic(c, plan.Irrevocably)
	}
	buffer := c.args[0].expr
	c.args[0].expr = ident("nil")
	var made dst.Expr = g.opaqueCall(c)
	if m.Flags&effect.CallsBack != 0 {
		made = g.formatting(c, g.plainCall(c))
	} else if m.Trusting && slices.Contains(g.pkg.Altered, g.funcID(c.Func).Path()) {
		g.expose()
	}
	return ir.AppendBytes.Of(buffer, g.temp(made))
}

// printing turns fmt.Fprintf(b, ...) into b.WriteString(fmt.Sprintf(...)).
func (g *generator) printing(c *preparedCall) dst.Expr {
	writeString := effect.BufferWriter(g.pkg, c.source)
	if g.modeOf(writeString) != plan.Cloned {
		return g.invokeStatic(c, plan.Irrevocably)
	}
	sprint := c.with(ir.Renamed(g.verbatim(c.source.Fun), strings.Replace(c.Func.Name(), "F", "S", 1)))
	buffer := sprint.Args[0]
	sprint.Args = sprint.Args[1:]
	text := g.temp(g.formatting(c, sprint))
	clone := g.methodClone(writeString, &buffer)
	return callOf(ir.Clone, call(clone, buffer, text))
}
