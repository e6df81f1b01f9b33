package lower

import (
	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// mutatingCall is modelled for plain code that may write its operands, as reflection and
// assembly do. It returns nil for any other, and for one that it cannot get ready.
func (g *generator) mutatingCall(c *preparedCall, m effect.Model) dst.Expr {
	switch m.Rule {
	case effect.Mutate, effect.Prepare, effect.SetEntry, effect.CallValue:
	default:
		return nil
	}
	if c.head != nil && syntax.NamedOf(c.head.typ) != holderOf(c.Func) {
		return nil
	}
	g.spillCall(c)
	operands := c.args
	if c.head != nil {
		operands = append([]operand{*c.head}, operands...)
	}
	switch reflect := c.Func.Pkg(); {
	case m.Rule == effect.Mutate:
		for i, x := range operands {
			g.getReady(x, m.Written&(1<<i) != 0, m.Deep)
		}
	case m.Rule == effect.Prepare:
		prelude := c.with(nil)
		prelude.Args = exprsOf(operands)
		g.emit(do(replacement(m, prelude)))
	case !effect.CanImport(g.pkg, c.source.Pos(), reflect):
		return nil
	case m.Rule == effect.SetEntry:
		tools := exprs(dot(g.member(reflect, "Value"), "Type"), dot(g.member(reflect, "Type"), "Key"), dot(g.member(reflect, "Value"), "Convert"))
		return ir.SetMapIndex.Of(append(tools, exprsOf(operands)...)...)
	default:
		tools := exprs(g.member(reflect, "ValueOf"), g.member(reflect, "FuncOf"), dot(g.member(reflect, "Type"), "Method"), boolean(c.Func.Name() == "CallSlice"))
		return ir.CallValue.Of(append(tools, exprsOf(operands)...)...)
	}
	return g.opaqueCall(c)
}

// getReady lets plain code read what x leads to, or write that. See effect.Model for deep.
func (g *generator) getReady(x operand, written, deep bool) {
	id, _ := effect.TypeID(g.pkg, x.typ)
	switch {
	case x.form != typed:
	case id == "reflect Value" && written:
		g.emit(do(ir.OpenValue.Of(x.expr)))
	case id == "reflect Value":
		g.emit(do(ir.ExposeValue.Of(x.expr, ir.True.Of())))
	case written:
		g.emit(do(ir.OpenContents.Of(x.expr)))
	case deep:
		g.emit(do(ir.ExposeExported.Of(x.expr)))
	default:
		g.exposeEach([]operand{x})
	}
}
