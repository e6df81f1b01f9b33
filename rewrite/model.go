package rewrite

import (
	"go/types"
	"slices"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// modelled is invoke for a function that a model describes.
func (g *generator) modelled(c *preparedCall, m effect.Model) dst.Expr {
	if m.Flags&effect.CallsBack != 0 && g.mayCallOutOfReach(c) {
		return g.invokeStatic(c, plan.Irrevocably)
	}
	switch m.Rule {
	case effect.AsIs, effect.CallBack:
		return g.plainCall(c)
	case effect.Inspect:
		return g.invokeStatic(c, plan.Exposed)
	case effect.Scan:
		for i, arg := range c.args {
			if syntax.Is[*types.Slice](syntax.Core(arg.typ)) {
				c.args[i].expr = g.barrier("Scan", arg.expr)
			}
		}
		return g.plainCall(c)
	case effect.Format:
		return g.formatting(c, g.plainCall(c))
	case effect.Assign:
		last := &c.args[len(c.args)-1]
		last.expr = g.barrier("WillWrite", last.expr)
		return g.invokeStatic(c, plan.Exposed)
	case effect.Append:
		return g.appending(c, m)
	case effect.PrintTo:
		return g.printing(c)
	case effect.Fill:
		c.args[0] = g.spill(c.args[0])
		g.emit(do(g.barrier("WillFill", dup(c.args[0].expr), number(m.Limit))))
		return g.plainCall(c)
	case effect.PrintBack:
		c.args[0] = g.spill(c.args[0])
		g.emit(do(g.barrier("WillPrint", dup(c.args[0].expr))))
		return g.plainCall(c)
	case effect.Swapper:
		g.spillCall(c)
		return call(g.rt("Swapper"), dup(c.args[0].expr), g.plainCall(c))
	case effect.Iterate:
		if effect.YieldOf(c.Func).Params().Len() == 2 {
			return call(g.rt("ValueIterator"), g.invokeStatic(c, plan.Exposed))
		}
		if m.Flags&effect.CallsBack != 0 {
			g.expose()
		}
		return call(g.rt("TypeIterator"), g.plainCall(c).Fun)
	case effect.FastRead:
		g.keepInUse(c)
		return g.peek("PeekFast", "LoadFast", c.args[0].expr)
	case effect.Replace:
		if c.head == nil {
			g.keepInUse(c)
			return c.with(g.rt(m.Runtime), g.tx())
		}
		if syntax.NamedOf(c.head.typ) == holderOf(c.Func) {
			return c.with(g.rt(m.Runtime), g.tx(), c.head.expr)
		}
	}
	return g.invokeStatic(c, plan.Irrevocably)
}

// mayCallOutOfReach reports whether an operand of c may have a callback that writes and has no clone.
func (g *generator) mayCallOutOfReach(c *preparedCall) bool {
	holds := func(x operand) bool { return effect.MayHold(g.pkg, x.typ, g.plan.OutOfReach) }
	return c.head != nil && holds(*c.head) || slices.ContainsFunc(c.args, holds)
}

// keepInUse mentions a call that is replaced, which may be its import's last use.
func (g *generator) keepInUse(c *preparedCall) {
	g.spillCall(c)
	g.emit(when(g.boolean(false), set(ident("_"), dup(g.plainCall(c)))))
}

// formatting exposes memory to made, a call with c's trailing arguments, unless
// at run time those turn out to be only numbers and strings.
func (g *generator) formatting(c *preparedCall, made *dst.CallExpr) dst.Expr {
	sig := c.Func.Signature()
	if !sig.Variadic() || made.Ellipsis {
		g.expose()
		return made
	}
	if fixed := len(made.Args) - (len(c.args) - (sig.Params().Len() - 1)); fixed < len(made.Args) {
		made.Args = append(slices.Clip(made.Args[:fixed]), g.barrier("ExposeArgs", made.Args[fixed:]...))
		made.Ellipsis = true
	}
	return made
}

// appending has the function append to nothing, and appends what it made.
func (g *generator) appending(c *preparedCall, m effect.Model) dst.Expr {
	if !g.isPredeclared("nil") {
		return g.invokeStatic(c, plan.Irrevocably)
	}
	buffer := c.args[0].expr
	c.args[0].expr = ident("nil")
	var made dst.Expr = g.plainCall(c)
	if m.Flags&effect.CallsBack != 0 {
		made = g.formatting(c, g.plainCall(c))
	} else if m.Trusting && slices.Contains(g.pkg.Altered, g.funcID(c.Func).Path()) {
		g.expose()
	}
	return g.barrier("AppendBytes", buffer, made)
}

// printing turns fmt.Fprintf(b, ...) into b.WriteString(fmt.Sprintf(...)).
func (g *generator) printing(c *preparedCall) dst.Expr {
	writeString := effect.BufferWriter(g.pkg, c.source)
	if g.modeOf(writeString) != plan.Cloned {
		return g.invokeStatic(c, plan.Irrevocably)
	}
	sprint := c.with(g.renamed(c.source.Fun, strings.Replace(c.Func.Name(), "F", "S", 1)))
	buffer := sprint.Args[0]
	sprint.Args = sprint.Args[1:]
	text := g.temp(g.formatting(c, sprint))
	return call(g.methodClone(writeString, &buffer), g.tx(), buffer, text)
}
