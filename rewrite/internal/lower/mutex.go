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

// keepLocked precedes an atomic block's deferral of c, which may unlock a mutex after the commit.
func (g *generator) keepLocked(c *preparedCall) {
	var m effect.Model
	modelled := c.Kind == syntax.Builtin
	if c.Kind == syntax.Static {
		m, modelled = effect.ModelOf(g.funcID(c.Func))
	}
	switch unlocks := strings.HasSuffix(m.Runtime, "Unlock"); {
	case unlocks && c.head != nil && syntax.NamedOf(c.head.typ) == holderOf(c.Func):
		g.emit(do(ir.KeepLocked.Of(c.head.expr)))
	case unlocks || !modelled:
		g.emit(do(ir.KeepAllLocked.Of()))
	}
}

// borrows reports whether n, in plain code, selects a method of a mutex that must be borrowed.
func (f *sourceFile) borrows(n ast.Node) bool {
	e, ok := n.(*ast.SelectorExpr)
	if !ok || !f.isBorrower || !effect.IsLocking(f.info.Selections[e]) {
		return false
	}
	path := syntax.FieldPath(f.info.Selections[e])
	return effect.Reachable(f.pkg, path) == len(path)
}

// borrowed returns the plain form of such a selection.
func (g *generator) borrowed(e *ast.SelectorExpr) dst.Expr {
	sel, mutex := g.info.Selections[e], g.plainExpr(e.X)
	for _, field := range syntax.FieldPath(sel) {
		mutex = dot(mutex, field.Name())
	}
	if holder := syntax.MethodHolder(sel); !types.IsInterface(holder) && !syntax.Is[*types.Pointer](holder.Underlying()) {
		mutex = addressOf(mutex)
	}
	shared := ir.False
	if strings.Contains(e.Sel.Name, "R") {
		shared = ir.True
	}
	return dot(ir.Borrow.Of(mutex, shared.Of()), e.Sel.Name)
}
