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

// The locality rule: in the text of an isolated section, each struct with a
// tm.Place is checked before one of its fields or methods is used.

// hasPlace reports whether t, or what it points to, is a struct with one place.
func (r *Package) hasPlace(t types.Type) bool {
	elem, _ := syntax.Deref(t)
	return !syntax.IsTypeParam(t) && len(effect.PlacePaths(r.pkg, elem)) == 1
}

// needsLocality reports whether e is a selector that the locality rule applies to.
func (f *sourceFile) needsLocality(e ast.Expr) bool {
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
func (p isolator) sectionAt(pos token.Pos) dst.Expr {
	switch isolated, inLiteral := p.isolatedAndLiteral(pos); {
	case isolated == nil:
		return nil
	case inLiteral || p.fn.transactional:
		// A function literal may run anywhere, and a clone is not where the section was entered.
		return ir.CurrentSection.Of()
	case p.directives.Of(isolated).Isolated.Places == nil:
		return nil
	}
	return ident(p.sectionName())
}

// local returns at, which is no pointer, checked for a use at pos.
func (p isolator) local(at spot, pos token.Pos) spot {
	if !p.hasPlace(at.typ) {
		return at
	}
	switch section := p.sectionAt(pos); {
	case section == nil:
	case at.addressable:
		at.expr = star(ir.Local.Of(section, at.address(), quoted(p.where(pos))))
	default:
		at.expr = ir.LocalValue.Of(section, at.expr, quoted(p.where(pos)))
	}
	return at
}

func (p isolator) sectionName() string { return p.names.Local("section") }

// checkLocality is local for transactional code that is about to select from at,
// a struct or a pointer that has been loaded. It emits the check.
func (p isolator) checkLocality(at location) {
	if p.isolatedAround(p.pos) == nil || !p.hasPlace(at.typ) {
		return
	}
	section := p.sectionAt(p.pos)
	if section == nil {
		return
	}
	check, operand := ir.LocalValue, at.expr
	if _, isPointer := syntax.Deref(at.typ); isPointer {
		check = ir.Local
	} else if at.shared {
		check, operand = ir.Local, addressOf(operand)
	}
	p.emit(do(check.Of(section, operand, quoted(p.where(p.pos)))))
}

// localReceiver is checkLocality for the holder of a method. It loads a pointer.
func (p isolator) localReceiver(at location) location {
	if p.isolatedAround(p.pos) == nil || !p.hasPlace(at.typ) {
		return at
	}
	if _, isPointer := syntax.Deref(at.typ); isPointer {
		at = locationOf(p.load(at), at.typ, false)
	}
	p.checkLocality(at)
	return at
}
