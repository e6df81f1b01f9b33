package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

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
	g.short.found = append(g.short.found, results[0])
	return call(dot(results[0], "Get"))
}

// endInLookups lets a lookup end the Short where only copies lie between it and
// EndShort, which saves an atomic instruction.
func (g *generator) endInLookups(list []dst.Stmt) []dst.Stmt {
	whole := block(list...)
	dst.Inspect(whole, func(n dst.Node) bool {
		if b, ok := n.(*dst.BlockStmt); ok {
			b.List = g.endInLookup(b.List)
		}
		return true
	})
	return whole.List
}

func (g *generator) endInLookup(list []dst.Stmt) []dst.Stmt {
	end := slices.IndexFunc(list, func(s dst.Stmt) bool {
		e, ok := s.(*dst.ExprStmt)
		return ok && g.runtimeCallee(e.X, "EndShort") != nil
	})
	check := end - 1
	for check > 0 && g.onlyCopies(list[check]) {
		check--
	}
	if check <= 0 {
		return list
	}
	// shortGet has put its check right below the lookup.
	if lookup, ok := list[check-1].(*dst.AssignStmt); ok {
		if callee := g.runtimeCallee(lookup.Rhs[0], "Look"); callee != nil {
			callee.Name = "LookLast"
			return slices.Delete(list, end, end+1)
		}
	}
	return list
}

// runtimeCallee returns the name in x if that calls the runtime's function of that name.
func (g *generator) runtimeCallee(x dst.Expr, name string) *dst.Ident {
	if c, ok := x.(*dst.CallExpr); ok {
		if f, ok := c.Fun.(*dst.SelectorExpr); ok && f.Sel.Name == name {
			if pkg, ok := f.X.(*dst.Ident); ok && pkg.Name == g.runtimeName() {
				return f.Sel
			}
		}
	}
	return nil
}

// onlyCopies reports whether s assigns variables, constants or a lookup's results to
// variables, and so can neither bail nor panic.
func (g *generator) onlyCopies(s dst.Stmt) bool {
	a, ok := s.(*dst.AssignStmt)
	if !ok || a.Tok != token.ASSIGN && a.Tok != token.DEFINE {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(a.Lhs, a.Rhs), func(x dst.Expr) bool {
		switch x := x.(type) {
		case *dst.Ident, *dst.BasicLit:
			return false
		case *dst.CallExpr:
			f, ok := x.Fun.(*dst.SelectorExpr)
			return !ok || f.Sel.Name != "Get" || !slices.Contains(g.short.found, f.X)
		}
		return true
	})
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
