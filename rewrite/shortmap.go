package rewrite

import (
	"go/ast"
	"go/types"

	"github.com/dave/dst"
)

// Each lookup in a short form keeps writers out anew, at the price of a mutex. With
// more than this many, a transaction that runs alone is faster.
const maxShortLookups = 2

// addLookups notes n lookups on the present path.
func (sf *shortForm) addLookups(n int) {
	sf.lookups += n
	if n > 0 && (sf.repeats || sf.lookups > maxShortLookups) {
		giveUp()
	}
	sf.mostLookups = max(sf.mostLookups, sf.lookups)
}

// shortGet is get in a short form. No store that is waiting is to a map.
func (t mapEntry) shortGet() dst.Expr {
	g := t.g
	if g.short.ended || !alwaysHashes(t.typ.Key()) {
		giveUp()
	}
	g.short.addLookups(1)
	results := g.tempsOf(2, g.onShort("Look", t.m, t.key))
	g.emitIf(not(results[1]), g.bail)
	return call(dot(results[0], "Get"))
}

// alwaysHashes reports whether no key of type t makes a lookup panic.
func alwaysHashes(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Interface:
		return false
	case *types.Array:
		return alwaysHashes(u.Elem())
	case *types.Struct:
		for f := range u.Fields() {
			if !alwaysHashes(f.Type()) {
				return false
			}
		}
	}
	return true
}

func hasLoop(s ast.Stmt) bool {
	for n := range ast.Preorder(s) {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return true
		}
	}
	return false
}
