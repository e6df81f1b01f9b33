package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (t *traversal) expressions(es []ast.Expr) []dst.Expr {
	out := make([]dst.Expr, len(es))
	for i, e := range es {
		if syntax.Is[*types.Tuple](t.info.TypeOf(e)) {
			giveUp()
		}
		out[i] = t.expression(e)
	}
	return out
}

// expression emits e's loads and returns what is left.
func (t *traversal) expression(e ast.Expr) dst.Expr {
	if t.weigh(e) == inert {
		return t.verbatim(e)
	}
	if t.sharing.Location(e) {
		return t.tiedTo(e, func() dst.Expr { return t.glance(ast.Unparen(e)) })()
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return paren(t.expression(e.X))
	case *ast.UnaryExpr:
		if e.Op == token.AND && t.sharing.Location(e.X) {
			return addressOf(t.address(e.X))
		}
		if e.Op != token.AND && e.Op != token.ARROW {
			return &dst.UnaryExpr{Op: e.Op, X: t.expression(e.X)}
		}
	case *ast.BinaryExpr:
		x := t.expression(e.X)
		emitted := len(t.out)
		y := t.expression(e.Y)
		// The right operand of && and || must not load unless it is evaluated.
		if e.Op != token.LAND && e.Op != token.LOR || len(t.out) == emitted {
			return t.marked(binary(x, e.Op, y), e)
		}
	case *ast.CallExpr:
		if t.isRepeatable(e) {
			return t.marked(&dst.CallExpr{Fun: t.verbatim(e.Fun), Args: t.expressions(e.Args), Ellipsis: e.Ellipsis.IsValid()}, e)
		}
	}
	giveUp()
	return nil
}

// isRepeatable reports whether the call e has no effect and reads no memory.
func (t *traversal) isRepeatable(e *ast.CallExpr) bool {
	callee := syntax.CalleeOf(t.info, e)
	if callee.Kind != syntax.Static {
		return t.callWeight(e) == inert
	}
	// Some models are called as they are and yet have effects, and so has another
	// module's atomic function under generate.
	path := t.funcID(callee.Func).Path()
	return t.callWeight(e) == ordered && callee.Selection == nil && !effect.Tabled(path) &&
		(callee.Func.Pkg() == t.pkg.Types || t.plan.Standard[path])
}

// glance loads the shared location e.
func (t *traversal) glance(e ast.Expr) dst.Expr {
	if selector, ok := e.(*ast.SelectorExpr); ok {
		if f, ok := t.groupable(selector); ok && len(t.fields[f.pointer]) > 1 {
			if t.known.values[f] == "" {
				t.glanceAtFields(f.pointer)
			}
			return ident(t.known.values[f])
		}
	}
	if t.short != nil {
		value := t.temp(t.address(e))
		t.check(nil)
		return value
	}
	peek := "Peek"
	if typ := t.info.TypeOf(e); wordsIn(typ) > maxPeekWords {
		giveUp()
	} else if !isScalar(typ) {
		peek = "PeekWide"
	}
	loaded := t.tempsOf(2, t.barrier(peek, addressOf(t.address(e))))
	t.emitIf(not(loaded[1]), t.abandon)
	t.known.checked = true
	return loaded[0]
}

// glanceAtFields loads all the fields of *pointer that the loop reads.
func (t *traversal) glanceAtFields(pointer *types.Var) {
	fields := t.fields[pointer]
	address := func(field *types.Var) dst.Expr { return addressOf(dot(ident(pointer.Name()), field.Name())) }
	for _, field := range fields {
		value := t.temp(call(t.rt("Glance"), address(field)))
		t.emit(set(ident("_"), dup(value)))
		t.known.values[fieldOf{pointer, field}] = value.(*dst.Ident).Name
	}
	t.check(address(fields[0]))
}

// check abandons the iteration unless the glances at the object that starts at first hold.
func (t *traversal) check(first dst.Expr) {
	if t.known.checked = true; t.short != nil {
		t.emitIf(not(t.onShort("Still")), t.bail)
		t.abandons = true
	} else {
		t.emitIf(not(t.barrier("Check", first)), t.abandon)
	}
}

// address returns the location e with its operands loaded.
func (t *traversal) address(e ast.Expr) dst.Expr {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return t.verbatim(e)
	case *ast.StarExpr:
		return star(t.expression(e.X))
	case *ast.SelectorExpr:
		sel := t.info.Selections[e]
		switch {
		case sel == nil:
			return t.verbatim(e)
		case len(sel.Index()) > 1:
		case syntax.Indirects(sel):
			return t.marked(dot(t.expression(e.X), e.Sel.Name), e)
		default:
			return dot(t.address(e.X), e.Sel.Name)
		}
	case *ast.IndexExpr:
		switch syntax.Core(t.info.TypeOf(e.X)).(type) {
		case *types.Array:
			return t.marked(&dst.IndexExpr{X: t.address(e.X), Index: t.expression(e.Index)}, e)
		case *types.Slice, *types.Pointer:
			return t.marked(&dst.IndexExpr{X: t.expression(e.X), Index: t.expression(e.Index)}, e)
		}
	}
	giveUp()
	return nil
}
