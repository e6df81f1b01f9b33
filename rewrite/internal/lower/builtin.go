package lower

import (
	"go/ast"
	"go/types"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

func (g *generator) builtin(c *preparedCall) dst.Expr {
	if made := g.builtinEffect(c); made != nil {
		return made
	}
	var first types.Type // the core type of the first argument
	if len(c.args) > 0 {
		first = syntax.Core(c.args[0].typ)
	}
	switch c.Name {
	case "new", "make":
		return g.fresh(c.source, ready(g.plainCall(c)))()
	case "panic":
		return g.harmlessCall(c)
	case "recover":
		return ir.Recovered.Of(g.plainCall(c))
	case "String":
		return ir.Detach.Of(g.plainCall(c))
	case "append":
		return g.appendCall(c, first.(*types.Slice))
	case "copy":
		return g.withSource(c, ir.CopySlice, ir.CopyString)
	case "len":
		if syntax.Is[*types.Map](first) {
			return ir.MapLen.Of(c.args[0].expr)
		} else if syntax.AnyTerm(c.args[0].typ, syntax.Is[*types.Map]) {
			c.args[0].expr = g.exposeContents(c.args[0].expr)
		} else if syntax.Is[*types.Slice](c.args[0].typ.Underlying()) {
			g.narrowToLength(c.args[0].expr)
		}
		return g.plainCall(c)
	case "delete":
		if m, ok := first.(*types.Map); ok {
			entry := g.entry(c.args[0].expr, m, c.args[1])
			return ir.MapDelete.Of(entry.Map, entry.Key)
		}
	case "clear":
		if syntax.Is[*types.Map](first) {
			return ir.MapClear.Of(c.args[0].expr)
		} else if first != nil {
			return ir.ClearSlice.Of(c.args[0].expr)
		}
	}
	if effect.BuiltinClass(g.info, c.source, c.Name) == effect.Pure {
		return g.plainCall(c)
	}
	g.irrevocable("the call of " + c.Name)
	return g.opaqueCall(c)
}

// narrowToLength notes that slice, if it has just been loaded, serves only len. A sleeper then
// waits on the length alone, which comes back to what it was as a queue's pointer does not.
func (g *generator) narrowToLength(slice dst.Expr) {
	if n := len(g.out); n > 0 && g.retries != nil && g.retries() {
		if load, ok := ir.OperationOf(g.out[n-1]).(*ir.Load); ok && g.out[n-1].(*ir.Do).Results[0] == slice {
			load.OnlyLength = true
		}
	}
}

// callsRetry reports whether n calls tm.Retry or one of its kin.
func (f *sourceFile) callsRetry(n ast.Node) bool {
	for n := range ast.Preorder(n) {
		if id, ok := n.(*ast.Ident); ok && strings.HasPrefix(id.Name, "Retry") {
			if fn, ok := f.info.Uses[id].(*types.Func); ok && f.funcID(fn).Path() == effect.TMPath {
				return true
			}
		}
	}
	return false
}

func (g *generator) appendCall(c *preparedCall, slice *types.Slice) dst.Expr {
	if c.source.Ellipsis.IsValid() {
		return g.withSource(c, ir.AppendSlice, ir.AppendString)
	}
	s := c.args[0].expr
	var elements []dst.Expr
	for _, x := range c.args[1:] {
		elements = append(elements, g.as(x, slice.Elem(), func() dst.Expr {
			s = g.pinned(s)
			return ir.ZeroElem.Of(s)
		}))
	}
	return &ir.Intrinsic{Op: ir.Append, Args: append(exprs(s), elements...), Elem: slice.Elem()}
}

// withSource lowers append or copy, whose second argument is a slice or a string.
func (g *generator) withSource(c *preparedCall, fromSlice, fromString *ir.Op) dst.Expr {
	to, from := c.args[0], c.args[1]
	if !syntax.AnyTerm(from.typ, syntax.IsString) {
		return fromSlice.Of(to.expr, from.expr)
	}
	if syntax.AnyTerm(from.typ, syntax.Is[*types.Slice]) {
		from.expr = g.exposeContents(from.expr)
	}
	if !types.Identical(types.Default(from.typ), types.Typ[types.String]) {
		from.expr = call(g.spell(types.Typ[types.String]), from.expr)
	}
	return fromString.Of(to.expr, from.expr)
}
