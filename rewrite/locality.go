package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// The locality rule: in the text of an isolated section, each struct with a
// tm.Place is checked before one of its fields or methods is used.

// placePaths returns the fields that lead from the struct t to each tm.Place of
// its own. If it declares none, those are the places of the structs that it embeds
// by value. The runtime's places.OffsetIn follows the same rule.
func (r *packageRewriter) placePaths(t types.Type) (paths [][]*types.Var) {
	s, ok := t.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	for field := range s.Fields() {
		if id, _ := effect.TypeID(r.pkg, field.Type()); id == effect.TMPath+" Place" && syntax.IsInteger(field.Type().Underlying()) {
			paths = append(paths, []*types.Var{field})
		}
	}
	if len(paths) > 0 {
		return paths
	}
	for field := range s.Fields() {
		if field.Embedded() {
			for _, inner := range r.placePaths(field.Type()) {
				paths = append(paths, append([]*types.Var{field}, inner...))
			}
		}
	}
	return paths
}

// hasPlace reports whether t, or what it points to, is a struct with one place.
func (r *packageRewriter) hasPlace(t types.Type) bool {
	elem, _ := syntax.Deref(t)
	return !syntax.IsTypeParam(t) && len(r.placePaths(elem)) == 1
}

// needsLocality reports whether e is a selector that the locality rule applies to.
func (f *fileRewriter) needsLocality(e ast.Expr) bool {
	selector, _ := e.(*ast.SelectorExpr)
	sel := f.info.Selections[selector]
	if sel == nil || sel.Kind() == types.MethodExpr || f.isolatedAround(selector.Sel.Pos()) == nil {
		return false
	}
	path := syntax.FieldPath(sel)
	if sel.Kind() == types.FieldVal {
		path = path[:len(path)-1]
	}
	found := f.hasPlace(sel.Recv())
	for _, embedded := range path {
		found = found || f.hasPlace(embedded.Type())
	}
	return found
}

// sectionAt returns an expression for the section that code at pos runs in, or nil
// if nothing needs checking there.
func (g *generator) sectionAt(pos token.Pos) dst.Expr {
	switch isolated, inLiteral := g.isolatedAndLiteral(pos); {
	case isolated == nil:
		return nil
	case inLiteral || g.fn.transactional:
		// A function literal may run anywhere, and a clone is not where the section was entered.
		return call(g.rt("CurrentSection"))
	case g.directives.Of(isolated).Isolated.Places == nil:
		return nil
	}
	return ident(g.sectionName())
}

// local returns at, which is no pointer, checked for a use at pos.
func (g *generator) local(at spot, pos token.Pos) spot {
	if !g.hasPlace(at.typ) {
		return at
	}
	switch section := g.sectionAt(pos); {
	case section == nil:
	case at.addressable:
		at.expr = star(call(g.rt("Local"), section, at.address(), quoted(g.where(pos))))
	default:
		at.expr = call(g.rt("LocalValue"), section, at.expr, quoted(g.where(pos)))
	}
	return at
}

func (g *generator) sectionName() string { return g.names.local("section") }

// checkLocality is local for transactional code that is about to select from at,
// a struct or a pointer that has been loaded. It emits the check.
func (g *generator) checkLocality(at location) {
	if g.isolatedAround(g.pos) == nil || !g.hasPlace(at.typ) {
		return
	}
	section := g.sectionAt(g.pos)
	if section == nil {
		return
	}
	check, operand := "LocalValue", dup(at.expr)
	if _, isPointer := syntax.Deref(at.typ); isPointer {
		check = "Local"
	} else if at.shared {
		check, operand = "Local", addressOf(operand)
	}
	g.emit(do(call(g.rt(check), section, operand, quoted(g.where(g.pos)))))
}

// localReceiver is checkLocality for the holder of a method. It loads a pointer.
func (g *generator) localReceiver(at location) location {
	if g.isolatedAround(g.pos) == nil || !g.hasPlace(at.typ) {
		return at
	}
	if _, isPointer := syntax.Deref(at.typ); isPointer {
		at = location{g.load(at), at.typ, false}
	}
	g.checkLocality(at)
	return at
}
