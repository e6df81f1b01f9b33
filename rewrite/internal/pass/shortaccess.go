package pass

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A pendingStore waits in a temporary for the commit.
type pendingStore struct {
	ir.Location
	value dst.Expr
}

func bailIf(cond dst.Expr) ir.Stmt { return ir.When(cond, &ir.Bail{}) }

// operation returns what stands for s in a short form.
func (f *shortForm) operation(p *path, s *ir.Do, rest []step) ([]ir.Stmt, outcome) {
	switch op := s.Op.(type) {
	case *ir.Poll:
		return nil, goesOn // its values are never wrong
	case *ir.Load:
		if op.Mode == ir.Tracked {
			return f.load(p, s.Results[0], op.Location), goesOn
		}
	case *ir.Store:
		if op.Tok == token.ASSIGN {
			return f.store(p, op.Location, op.Value)
		}
		at, out := op.Pin(f.temps)
		value := f.temps.New("v")
		out = append(append(out, f.load(p, value, at)...), ir.Update(value, op.Tok, op.Value))
		stored, how := f.store(p, at, value)
		return append(out, stored...), how
	case *ir.MapLoad:
		if alwaysHashes(op.Type.Key()) && f.addLookups(p, 1) { // no store that is waiting is to a map
			found := f.temps.Several(2, "v")
			p.last = ir.Look.Of(op.Map, op.Key)
			return []ir.Stmt{ir.DefineAll(found, p.last), bailIf(ir.Not(found[1])), ir.DefineAll(s.Results, ir.Found.Of(found[0]))}, goesOn
		}
	case *ir.Alloc:
		if op.Kind != ir.NewVariable { // its stores are put off like all others
			return []ir.Stmt{ir.Define(s.Results[0], op.Value)}, goesOn
		}
	case *ir.Call:
		if op.Constructs {
			s.Op = op.Original
		} else if op.Callee != nil {
			return f.callee(p, s, op, rest)
		}
	case *ir.Intrinsic:
		if op.Op == ir.Append && len(op.Args) == 2 {
			last, fits := f.temps.New("v"), f.temps.New("v")
			stored, how := f.store(p, ir.Pointee(last, op.Elem), op.Args[1])
			return append([]ir.Stmt{ir.DefineAll([]dst.Expr{s.Results[0], last, fits}, ir.Extend.Of(op.Args[0])), bailIf(ir.Not(fits))}, stored...), how
		}
	}
	if s.Op.Effects()&(ir.Barrier|p.forbidden()) != 0 {
		return nil, fails
	}
	return []ir.Stmt{s}, goesOn
}

// load sees the stores that are waiting.
func (f *shortForm) load(p *path, value dst.Expr, at ir.Location) (out []ir.Stmt) {
	at, out = at.Pin(f.temps)
	out = append(out, bailIf(ir.Not(ir.MayRead.Of(at.Pointer))), ir.Define(value, &ir.Load{Location: at, Mode: ir.Direct}), bailIf(ir.Not(ir.Still.Of())))
	for _, w := range p.stores {
		see := []ir.Stmt{&ir.Bail{}}
		if types.Identical(at.Type, w.Type) {
			see = []ir.Stmt{bailIf(ir.Binary(at.Pointer, token.NEQ, w.Pointer)), ir.Set(value, w.value)}
		}
		out = append(out, ir.When(ir.Overlap.Of(ir.Extent.Of(at.Pointer), ir.Extent.Of(w.Pointer)), see...))
	}
	return out
}

// glance has no stores to see. It leaves the states of lines to the ordinary loop.
func (f *shortForm) glance(s *ir.Glance) (out []ir.Stmt) {
	for i, at := range s.From {
		out = append(out, ir.Define(s.Results[i], &ir.Load{Location: at, Mode: ir.Direct}))
	}
	return append(out, ir.When(ir.Not(ir.StillUnlocked.Of()), ir.Rewrite(s.Else, func(s ir.Stmt) []ir.Stmt { return []ir.Stmt{s} })...))
}

// store puts off the store of x.
func (f *shortForm) store(p *path, at ir.Location, x dst.Expr) ([]ir.Stmt, outcome) {
	lines := linesOf(at.Type)
	for _, w := range p.stores {
		lines += linesOf(w.Type)
	}
	if p.joins || f.onlyReads || lines > maxShortLines || ir.Words(at.Type) > ir.MaxWords {
		return nil, fails
	}
	at, out := at.Pin(f.temps)
	if !ir.IsScalar(at.Type) {
		out = append(out, bailIf(ir.TooWide.Of(at.Pointer)))
	}
	value := f.temps.New("v")
	p.stores = append(slices.Clip(p.stores), pendingStore{at, value})
	return append(out, ir.Define(value, ir.Zero.Of(at.Pointer)), ir.Set(value, x)), goesOn
}

// linesOf returns how many cache lines a store of type t must publish. A number
// or pointer is never read in parts, so its first byte stands for it.
func linesOf(t types.Type) int {
	if basic, ok := t.Underlying().(*types.Basic); ir.IsPointer(t) || ok && basic.Info()&(types.IsString|types.IsComplex) == 0 {
		return 1
	}
	return 2
}

func (f *shortForm) addLookups(p *path, n int) bool {
	if p.lookups += n; n > 0 && (p.repeats || p.lookups > maxShortLookups) {
		return false
	}
	f.mostLookups = max(f.mostLookups, p.lookups)
	return true
}

// alwaysHashes reports whether no key of type t makes a lookup panic.
func alwaysHashes(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Array:
		return alwaysHashes(u.Elem())
	case *types.Struct:
		return !slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return !alwaysHashes(f.Type()) })
	}
	return !types.IsInterface(t)
}

// callee calls another short form. One that may write ends the Short itself, so
// nothing after it may fail.
func (f *shortForm) callee(p *path, s *ir.Do, c *ir.Call, rest []step) ([]ir.Stmt, outcome) {
	writes := c.Original == nil
	if end := slices.IndexFunc(rest, func(s step) bool { return is[*ir.Return](s.Stmt) }); end >= 0 {
		rest = rest[:end+1]
	}
	if len(p.stores) > 0 || writes && (f.onlyReads || p.joins || slices.ContainsFunc(rest, func(s step) bool { return !onlyCopies(s.Stmt) })) {
		return nil, fails
	}
	form := f.formOf(c.Callee)
	if form == nil || !f.addLookups(p, form.mostLookups) {
		return nil, fails
	}
	results, through := slices.Clone(s.Results), f.temps.New("ok")
	for len(results) < len(form.results) {
		results = append(results, dst.NewIdent("_"))
	}
	var out []ir.Stmt
	if p.ended = writes; writes {
		out = f.disarm()
	}
	return append(out, &ir.Do{Results: append(results, through), Op: f.call(c)}, bailIf(ir.Not(through))), goesOn
}

// finish commits the path's stores, and returns values.
func (f *shortForm) finish(p *path, values []dst.Expr) (out []ir.Stmt) {
	if f.ends = true; len(values) == 0 {
		values = f.results
	}
	if len(values) > 0 {
		out = append(out, &ir.Assign{Targets: f.later, Tok: token.ASSIGN, Values: values})
	}
	switch {
	case len(p.stores) > 0:
		out = slices.Concat(out, f.disarm(), commit(p.stores))
	case f.onlyReads || p.ended:
	case p.last != nil:
		p.last.Op = ir.LookLast // which saves an atomic instruction
	default:
		out = append(out, &ir.Do{Op: ir.EndShort.Of()})
	}
	return append(out, &ir.Return{Values: f.later})
}

// disarm precedes what may seize the clock.
func (f *shortForm) disarm() []ir.Stmt {
	if f.trap == nil {
		return nil
	}
	return []ir.Stmt{&ir.Do{Op: ir.Disarm.Of(f.trap)}}
}

func commit(stores []pendingStore) []ir.Stmt {
	settled, lines := ir.Settled.Of(), ir.Number(0)
	out := []ir.Stmt{bailIf(ir.Not(ir.Seize.Of())), bailIf(ir.Binary(ir.Hindered.Of(), token.LAND, ir.Not(settled)))}
	for _, w := range stores {
		settled.Args = append(settled.Args, ir.Extent.Of(w.Pointer))
		if lines = ir.FirstLine.Of(lines, w.Pointer); linesOf(w.Type) > 1 {
			lines = ir.LastLine.Of(lines, w.Pointer)
		}
		out = append(out, &ir.Do{Op: &ir.Store{Location: w.Location, Mode: ir.Direct, Tok: token.ASSIGN, Value: w.value}})
	}
	return append(out, &ir.Do{Op: ir.Publish.Of(lines)})
}
