package pass

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// sweep returns an owner's loop, with one logging for all its stores if it assigns
// to the first elements of a slice of numbers:
//
//	for i, x := range xs {       if n := len(xs); n > 0 {
//	    sum[i] += x * w[i]           logElements(sum, n, len(w))
//	}                                ...
//
// It must log none that the loop leaves alone, since an undo would overwrite what
// another goroutine has put there. So nothing in a sweep can end it early but an
// index past a length that is known beforehand.
func sweep(loop *ir.Range, temps *ir.Temps) []ir.Stmt {
	body := flatten(loop.Body)
	if ir.NameOf(loop.Key) == "" || !syntax.Is[*types.Slice](loop.Over) || len(body) == 0 {
		return []ir.Stmt{loop}
	}
	s := sweeper{temps: temps, varying: map[string]bool{ir.NameOf(loop.Key): true}}
	last := body[len(body)-1]
	store, ok := ir.OperationOf(last).(*ir.Store)
	if slices.ContainsFunc(body[:len(body)-1], s.breaks) || !ok || !s.isElement(store.Location) ||
		ir.OperatorMayPanic(store.Tok) || store.Value != nil && ir.MayPanic(store.Value) {
		return []ir.Stmt{loop}
	}
	direct, count := *store, temps.New("n")
	direct.Mode = ir.Direct
	loop.Body = append(s.kept, at(last, &ir.Do{Op: &direct})...)
	slice, _ := store.Element()
	log := ir.LogElements.Of(slice, count)
	for _, limit := range s.limits {
		if limit != loop.X {
			log.Args = append(log.Args, ir.Len.Of(limit))
		}
	}
	return []ir.Stmt{&ir.Block{At: ir.At{Pos: loop.Pos}, Body: []ir.Stmt{
		ir.Define(count, ir.Len.Of(loop.X)),
		ir.When(ir.Binary(count, token.GTR, ir.Number(0)), append(s.hoisted, &ir.Do{At: ir.At{Pos: last.Source().Pos}, Op: log}, loop)...),
	}}}
}

// flatten opens the block that ends list.
func flatten(list []ir.Stmt) []ir.Stmt {
	if n := len(list); n > 0 && is[*ir.Block](list[n-1]) {
		return slices.Concat(list[:n-1], flatten(list[n-1].(*ir.Block).Body))
	}
	return list
}

type sweeper struct {
	temps         *ir.Temps
	varying       map[string]bool // the variables of an iteration; true for those that hold the index
	hoisted, kept []ir.Stmt
	limits        []dst.Expr // the slices that it loads from
}

// breaks reports whether stmt cannot be part of a sweep.
func (s *sweeper) breaks(stmt ir.Stmt) bool {
	load, isLoad := ir.OperationOf(stmt).(*ir.Load)
	assign, isAssign := stmt.(*ir.Assign)
	isLoad = isLoad && load.Mode == ir.Direct
	isAlias := isAssign && assign.Tok == token.DEFINE && len(assign.Targets) == 1 && s.temps.Has(assign.Targets[0]) && s.temps.Has(assign.Values[0])
	switch {
	case isLoad && s.isFixed(load.Expr) && (ir.IsPointer(load.Type) || syntax.Is[*types.Slice](load.Type.Underlying())),
		isAlias && s.isFixed(assign.Values[0]):
		s.hoisted = append(s.hoisted, stmt) // storing numbers cannot change it
		return false
	case isLoad && s.isElement(load.Location):
		slice, _ := load.Element()
		s.limits = append(s.limits, slice)
	case isLoad && ir.NameOf(load.Expr) != "":
	case !isAssign || !onlyCopies(assign) || len(assign.Targets) != len(assign.Values):
		return true
	}
	for i, name := range ir.Declared(stmt) {
		if _, twice := s.varying[ir.NameOf(name)]; twice {
			return true
		}
		s.varying[ir.NameOf(name)] = isAssign && s.varying[ir.NameOf(assign.Values[i])]
	}
	s.kept = append(s.kept, stmt)
	names, _ := ir.Assigned(stmt)
	return len(names) > 0
}

func (s *sweeper) isFixed(x dst.Expr) bool {
	return !ir.Mentions(func(name string) bool { _, varies := s.varying[name]; return varies }, x)
}

// isElement reports whether at is the present iteration's number in a fixed slice.
func (s *sweeper) isElement(at ir.Location) bool {
	slice, index := at.Element()
	basic, _ := at.Type.Underlying().(*types.Basic)
	return slice != nil && s.varying[ir.NameOf(index)] && s.isFixed(slice) && basic != nil && basic.Info()&types.IsNumeric != 0
}
