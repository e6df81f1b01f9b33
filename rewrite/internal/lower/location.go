package lower

import (
	"go/ast"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A location is a variable, field or element whose operands have been loaded, or
// else just a value.
type location struct {
	expr   dst.Expr
	typ    types.Type
	shared bool
	holder types.Type // see ir.Location
}

func locationOf(expr dst.Expr, typ types.Type, shared bool) location {
	return location{expr: expr, typ: typ, shared: shared}
}

func (at location) inMemory() ir.Location {
	return ir.Location{Expr: at.expr, Type: at.typ, Holder: at.holder}
}

// locate makes e's calls, and returns the step that loads its operands. With pin
// set, no later assignment changes what the location denotes.
func (g *generator) locate(e ast.Expr, pin bool) func() location {
	typ := g.info.TypeOf(e)
	switch e := e.(type) {
	case *ast.ParenExpr:
		return g.locate(e.X, pin)
	case *ast.Ident:
		return func() location { return locationOf(g.verbatim(e), typ, g.sharing.Location(e)) }
	case *ast.StarExpr:
		pointer := g.operand(e.X, pin)
		return func() location { return locationOf(star(pointer()), typ, true) }
	case *ast.SelectorExpr:
		sel := g.info.Selections[e]
		if sel == nil {
			return func() location { return locationOf(g.verbatim(e), typ, g.sharing.Location(e)) }
		}
		if sel.Kind() == types.FieldVal {
			base := g.locate(e.X, pin)
			return func() location {
				at := g.selectField(base(), sel, pin)
				if syntax.Indirects(sel) {
					g.marked(at.expr, e)
				}
				return at
			}
		}
	case *ast.IndexExpr:
		if g.info.Types[e].Addressable() || syntax.AllTerms(g.info.TypeOf(e.X), syntax.Is[*types.Array]) {
			return g.locateElement(e, pin)
		}
	}
	value := g.operand(e, pin)
	return func() location { return locationOf(value(), typ, false) }
}

func (g *generator) operand(e ast.Expr, pin bool) pending {
	value := g.value(e)
	if !pin {
		return value
	}
	return func() dst.Expr { return g.spill(g.operandOf(e, value())).expr }
}

func (g *generator) locateElement(e *ast.IndexExpr, pin bool) func() location {
	typ, operandType := g.info.TypeOf(e), g.info.TypeOf(e.X)
	if !syntax.AnyTerm(operandType, syntax.Is[*types.Array]) {
		base, index := g.operand(e.X, pin), g.operand(e.Index, pin)
		return func() location {
			return location{g.marked(&dst.IndexExpr{X: base(), Index: index()}, e), typ, true, operandType}
		}
	}
	base, index := g.locate(e.X, pin), g.operand(e.Index, pin)
	return func() location {
		array := base()
		if !syntax.AllTerms(operandType, syntax.Is[*types.Array]) {
			if array.shared { // it may be a slice, whose header is then read as it is
				g.exposeContents(addressOf(array.expr))
			}
			array.shared = true
		}
		return locationOf(g.marked(&dst.IndexExpr{X: array.expr, Index: index()}, e), typ, array.shared)
	}
}

func (g *generator) selectField(base location, sel *types.Selection, pin bool) location {
	path := syntax.FieldPath(sel)
	n := effect.Reachable(g.pkg, path)
	at := g.follow(base, path[:n], pin)
	if n == len(path) {
		at.typ = sel.Type()
		return at
	}
	at = g.into(at, pin)
	if hasPointer(path[n : len(path)-1]) {
		g.exposeFields(at, sel.Index()[n:len(path)-1], false) // the embedded pointer cannot be named, so Go must load it
		at.shared = true
	}
	return locationOf(dot(at.expr, sel.Obj().Name()), sel.Type(), at.shared)
}

func hasPointer(path []*types.Var) bool {
	for _, field := range path {
		if _, isPointer := syntax.Deref(field.Type()); isPointer {
			return true
		}
	}
	return false
}

// follow selects each field of path in turn.
func (g *generator) follow(at location, path []*types.Var, pin bool) location {
	for _, field := range path {
		at = g.into(at, pin)
		at = location{dot(at.expr, field.Name()), field.Type(), at.shared, at.typ}
	}
	return at
}

// into prepares to select from at: if it holds a pointer, that is loaded.
func (g *generator) into(at location, pin bool) location {
	if _, isPointer := syntax.Deref(at.typ); !isPointer {
		g.isolator().checkLocality(at)
		return at
	}
	pointer := g.load(at)
	if pin {
		pointer = g.pinned(pointer)
	}
	at = locationOf(pointer, at.typ, true)
	g.isolator().checkLocality(at)
	return at
}

// load returns the value at a location.
func (g *generator) load(at location) dst.Expr {
	if !at.shared {
		return at.expr
	}
	return g.temp(&ir.Load{Location: at.inMemory()})
}
