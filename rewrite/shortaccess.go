package rewrite

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"
)

// shortLoad is load in a short form. It sees the stores that are waiting.
func (g *generator) shortLoad(pointer dst.Expr, t types.Type) dst.Expr {
	if g.short.ended {
		giveUp()
	}
	value := g.temp(star(dup(pointer)))
	g.emitIf(not(g.onShort("Still")), g.bail)
	for _, w := range g.short.stores {
		g.emitIf(call(g.rt("Overlap"), g.extent(pointer), g.extent(w.pointer)), func() {
			if !types.Identical(t, w.typ) {
				g.bail()
				return
			}
			g.emitIf(binary(dup(pointer), token.NEQ, dup(w.pointer)), g.bail)
			g.emit(set(dup(value), dup(w.value)))
		})
	}
	return value
}

func (g *generator) extent(pointer dst.Expr) dst.Expr { return call(g.rt("At"), dup(pointer)) }

// shortStore puts off the store of x to *pointer.
func (g *generator) shortStore(pointer, x dst.Expr, t types.Type) {
	sf := g.short
	lines := linesOf(t)
	for _, w := range sf.stores {
		lines += linesOf(w.typ)
	}
	if sf.ended || sf.looks || lines > maxShortLines || wordsIn(t) > maxPeekWords {
		giveUp()
	}
	if !isScalar(t) {
		g.emitIf(call(g.rt("Wide"), dup(pointer)), g.bail)
	}
	value := g.temp(call(g.rt("Zero"), dup(pointer)))
	g.emit(set(dup(value), x), set(ident("_"), dup(value)))
	sf.stores = append(slices.Clip(sf.stores), pendingStore{pointer, value, t})
}

// shortAppend is append, of one element, in a short form.
func (g *generator) shortAppend(c *preparedCall, slice *types.Slice) dst.Expr {
	if len(c.args) != 2 || c.source.Ellipsis.IsValid() {
		giveUp()
	}
	extended := g.tempsOf(3, call(g.rt("Extend"), c.args[0].expr))
	g.emitIf(not(extended[2]), g.bail)
	g.shortStore(extended[1], c.args[1].expr, slice.Elem())
	return extended[0]
}

// endShort commits the path's stores, and returns values.
func (g *generator) endShort(before func(), values ...dst.Expr) {
	sf := g.short
	switch {
	case len(sf.stores) > 0:
		g.commitStores(sf.stores)
	case !sf.looks && !sf.ended:
		g.emit(do(call(g.rt("EndShort"))))
	}
	if sf.ends = true; before != nil {
		before()
	}
	g.emit(returning(append(values, g.boolean(true))...))
}

func (g *generator) commitStores(stores []pendingStore) {
	var extents []dst.Expr
	lines := number(0)
	for _, w := range stores {
		extents = append(extents, g.extent(w.pointer))
		if lines = call(g.rt("First"), lines, dup(w.pointer)); linesOf(w.typ) > 1 {
			lines = call(g.rt("Last"), lines, dup(w.pointer))
		}
	}
	g.emitIf(not(g.onShort("Seize")), g.bail)
	g.emitIf(binary(call(g.rt("Hindered")), token.LAND, not(g.onShort("Settled", extents...))), g.bail)
	for _, w := range stores {
		g.emit(set(star(dup(w.pointer)), dup(w.value)))
	}
	g.emit(do(g.onShort("Publish", lines)))
}

// linesOf returns how many cache lines a store of type t must publish. A number
// or pointer is never read in parts, so its first byte stands for it.
func linesOf(t types.Type) int {
	if basic, ok := t.Underlying().(*types.Basic); inlineKeep(t) != "" || ok && basic.Info()&(types.IsString|types.IsComplex) == 0 {
		return 1
	}
	return 2
}

// shortReturn is emitReturn in a short function.
func (g *generator) shortReturn(values []dst.Expr) {
	results := g.fn.sig.Results()
	if len(values) == 0 {
		for v := range results.Variables() {
			if v.Name() == "_" {
				giveUp()
			}
			values = append(values, ident(v.Name()))
		}
	}
	temps := g.resultTemps()
	if len(values) > 0 {
		g.emit(assignment(idents(temps...), token.ASSIGN, values...))
	}
	g.endShort(nil, idents(temps...)...)
}
