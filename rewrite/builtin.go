package rewrite

import (
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (g *generator) builtin(c *preparedCall) dst.Expr {
	var first types.Type // the core type of the first argument
	if len(c.args) > 0 {
		first = syntax.Core(c.args[0].typ)
	}
	switch c.Name {
	case "new", "make":
		return g.fresh(c.source, ready(g.plainCall(c)))()
	case "recover":
		return g.barrier("Recovered", g.plainCall(c))
	case "String":
		return g.barrier("Detach", g.plainCall(c))
	case "append":
		return g.appendCall(c, first.(*types.Slice))
	case "copy":
		return g.withSource(c, "Copy", "CopyString")
	case "len":
		if syntax.Is[*types.Map](first) {
			return g.barrier("MapLen", c.args[0].expr)
		} else if syntax.AnyTerm(c.args[0].typ, syntax.Is[*types.Map]) {
			g.expose()
		}
		return g.plainCall(c)
	case "delete":
		if m, ok := first.(*types.Map); ok {
			entry := g.entry(c.args[0].expr, m, c.args[1])
			return g.barrier("MapDelete", entry.m, entry.key)
		}
	case "clear":
		if syntax.Is[*types.Map](first) {
			return g.barrier("MapClear", c.args[0].expr)
		} else if first != nil {
			return g.barrier("ClearSlice", c.args[0].expr)
		}
	}
	if effect.BuiltinClass(g.info, c.source, c.Name) != effect.Pure {
		g.irrevocable("the call of " + c.Name)
	}
	return g.plainCall(c)
}

func (g *generator) appendCall(c *preparedCall, slice *types.Slice) dst.Expr {
	if g.short != nil {
		return g.shortAppend(c, slice)
	}
	if c.source.Ellipsis.IsValid() {
		return g.withSource(c, "AppendSlice", "AppendString")
	}
	s := c.args[0].expr
	var elements []dst.Expr
	for _, x := range c.args[1:] {
		elements = append(elements, g.as(x, slice.Elem(), func() dst.Expr {
			s = g.pinned(s)
			return call(g.rt("ZeroElem"), dup(s))
		}))
	}
	return g.barrier("Append", append(exprs(s), elements...)...)
}

// withSource lowers append or copy, whose second argument is a slice or a string.
func (g *generator) withSource(c *preparedCall, fromSlice, fromString string) dst.Expr {
	to, from := c.args[0], c.args[1]
	if !syntax.AnyTerm(from.typ, syntax.IsString) {
		return g.barrier(fromSlice, to.expr, from.expr)
	}
	if syntax.AnyTerm(from.typ, syntax.Is[*types.Slice]) {
		g.expose()
	}
	if !types.Identical(types.Default(from.typ), types.Typ[types.String]) {
		from.expr = call(g.spell(types.Typ[types.String]), from.expr)
	}
	return g.barrier(fromString, to.expr, from.expr)
}
