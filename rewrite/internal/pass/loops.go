package pass

import (
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// addFastLoop gives a loop that only reads, as a search of a list or tree does, a
// second copy with no slow paths, and so with no calls to spill registers around:
//
//	loop                         fast
//	    v1 := load n.key             key, next := glance n.key, n.next else
//	    if !(v1 != k)                    abandon
//	        break                    if !(key != k)
//	    v2 := load n.next                break
//	    n = v2                       n = next
//
// An iteration changes only private variables, so it can be abandoned and done
// again. The fields of one object share a check. That may mark a line which the
// iteration would not have read, but marks are inexact anyway: wherever reads
// must be exact, and under every other engine, the check fails.
func addFastLoop(loop *ir.Loop, temps *ir.Temps) {
	if len(loop.Renew) > 0 || ir.Exceeds(maxCopy, loop) || ir.May(ir.Unique, loop.Post...) {
		return
	}
	var iteration []ir.Stmt
	if loop.Cond != nil {
		iteration = append(iteration, ir.When(ir.Not(loop.Cond), &ir.Branch{Tok: token.BREAK}))
	}
	iteration = slices.Concat(iteration, []ir.Stmt{&ir.Block{Body: loop.Body}}, loop.Post)

	t := &traversal{temps: temps, groups: groupFields(iteration)}
	known := glanced{values: map[field]dst.Expr{}}
	fast, outcome := t.list(iteration, &known)
	if outcome == fails || outcome == goesOn && !known.checked || !t.abandons {
		return
	}
	if len(t.changed) > 0 {
		fast = slices.Insert(fast, 0, ir.Stmt(&ir.Assign{Targets: t.saved, Tok: token.DEFINE, Values: t.changed}))
	}
	loop.Fast = keepUsed(fast, map[string]bool{})
}

// declaresOwn reports whether s declares a name of the user's.
func (t *traversal) declaresOwn(s ir.Stmt) bool {
	return slices.ContainsFunc(ir.Declared(s), func(name dst.Expr) bool { return name != nil && !t.temps.Has(name) })
}

// An outcome says how control leaves the copy of some code.
type outcome uint8

const (
	goesOn outcome = iota
	stops
	fails // there is no copy
)

// A traversal makes the fast copy of one loop.
type traversal struct {
	temps          *ir.Temps
	groups         map[object][]ir.Location
	local          []string   // the variables of the iteration that are in scope
	changed, saved []dst.Expr // the others that it has assigned so far, and their values at its start
	abandons       bool
}

// An object is the struct that a private variable points to.
type object struct {
	pointer string
	typ     *types.Struct
}

type field struct {
	object
	index int
}

func fieldAt(at ir.Location) field {
	pointer, typ, index := at.Field()
	return field{object{pointer, typ}, index}
}

// glanced is what has been loaded on the way to a point in an iteration.
type glanced struct {
	values  map[field]dst.Expr
	checked bool // so a speculative loop cannot spin here unnoticed
}

// groupFields lists in order the fields that are loaded from each object, if they
// are several and can share a check.
func groupFields(iteration []ir.Stmt) map[object][]ir.Location {
	groups := map[object][]ir.Location{}
	ir.Inspect(func(n dst.Node) bool {
		if load, ok := n.(*ir.Load); ok && fieldAt(load.Location).typ != nil && ir.IsScalar(load.Type) {
			f := fieldAt(load.Location)
			i, listed := slices.BinarySearchFunc(groups[f.object], f.index, func(at ir.Location, index int) int { return fieldAt(at).index - index })
			if !listed {
				groups[f.object] = slices.Insert(groups[f.object], i, load.Location)
			}
		}
		return !is[*ir.Func](n)
	}, iteration...)
	maps.DeleteFunc(groups, func(o object, list []ir.Location) bool {
		return len(list) == 1 || !withinALine(o.typ, fieldAt(list[0]).index, fieldAt(list[len(list)-1]).index)
	})
	return groups
}

// withinALine reports whether, on every platform, field last of s starts at most
// a cache line after field first.
func withinALine(s *types.Struct, first, last int) bool {
	const lineSize, wordSize = 64, 8
	widest := types.SizesFor("gc", "amd64")
	var distance int64
	for i := first; i < last; i++ {
		t := s.Field(i).Type()
		if !hasFixedSize(t) {
			return false
		}
		distance += (widest.Sizeof(t) + wordSize - 1) / wordSize * wordSize
	}
	return distance <= lineSize
}

// hasFixedSize reports whether t's size depends on neither type arguments nor
// constants, which may differ between platforms.
func hasFixedSize(t types.Type) bool {
	if s, ok := t.Underlying().(*types.Struct); ok {
		return !slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return !hasFixedSize(f.Type()) })
	}
	return ir.IsScalar(t)
}

// list copies a scope. What is loaded there is out of reach afterwards.
func (t *traversal) list(list []ir.Stmt, known *glanced) (out []ir.Stmt, how outcome) {
	before, scope := maps.Clone(known.values), len(t.local)
	out, how = t.sequence(list, known)
	t.local = t.local[:scope]
	maps.DeleteFunc(known.values, func(f field, value dst.Expr) bool { return before[f] != value })
	return out, how
}

func (t *traversal) sequence(list []ir.Stmt, known *glanced) (out []ir.Stmt, how outcome) {
	for i := 0; i < len(list) && how == goesOn; i++ {
		var made []ir.Stmt
		made, how = t.stmt(list[i], known)
		out = append(out, made...)
	}
	return out, how
}

func (t *traversal) stmt(s ir.Stmt, known *glanced) ([]ir.Stmt, outcome) {
	switch op := ir.OperationOf(s).(type) {
	case *ir.Poll:
		return nil, goesOn
	case *ir.Load:
		return t.load(s.(*ir.Do), op, known)
	}
	repeatable := true
	ir.EachOperand(s, func(x dst.Node) { repeatable = repeatable && !ir.May(ir.Barrier|ir.Anything|ir.Unique, x) })
	if !repeatable {
		return nil, fails
	}
	how := goesOn
	switch s := ir.Copy(s).(type) {
	case *ir.Assign, *ir.Declare, *ir.Do:
		if t.noteChanges(s, known) {
			return []ir.Stmt{s}, goesOn
		}
	case *ir.Block:
		if !slices.ContainsFunc(s.Body, t.declaresOwn) {
			return t.sequence(s.Body, known)
		}
		s.Body, how = t.list(s.Body, known)
		return []ir.Stmt{s}, how
	case *ir.If:
		return []ir.Stmt{s}, t.choice(s, known)
	case *ir.Return:
		return []ir.Stmt{s}, stops
	case *ir.Branch:
		if s.Tok == token.BREAK && s.Label == "" {
			return []ir.Stmt{s}, stops
		}
	}
	return nil, fails
}

// noteChanges reports whether what s assigns can be restored.
func (t *traversal) noteChanges(s ir.Stmt, known *glanced) bool {
	names, whole := ir.Assigned(s)
	for _, name := range names {
		if !slices.Contains(t.local, name) && !slices.ContainsFunc(t.changed, func(x dst.Expr) bool { return ir.NameOf(x) == name }) {
			t.changed, t.saved = append(t.changed, dst.NewIdent(name)), append(t.saved, t.temps.New("saved"))
		}
	}
	for _, name := range ir.Declared(s) {
		names, t.local = append(names, ir.NameOf(name)), append(t.local, ir.NameOf(name))
	}
	maps.DeleteFunc(known.values, func(f field, _ dst.Expr) bool { return slices.Contains(names, f.pointer) })
	return whole
}

func (t *traversal) load(s *ir.Do, load *ir.Load, known *glanced) (out []ir.Stmt, how outcome) {
	f := fieldAt(load.Location)
	if t.noteChanges(s, known); load.Mode != ir.Tracked || ir.Words(load.Type) > ir.MaxWords {
		return nil, fails
	}
	if known.values[f] == nil {
		glance := &ir.Glance{Results: s.Results, From: []ir.Location{load.Location}}
		if glance.Else, how = t.abandon(); how == fails {
			return nil, fails
		}
		if known.checked = true; t.groups[f.object] == nil || !ir.IsScalar(load.Type) {
			return at(s, glance), goesOn
		}
		glance.From = t.groups[f.object]
		glance.Results, out = t.temps.Several(len(glance.From), "v"), append(out, glance)
		for i, at := range glance.From {
			known.values[fieldAt(at)] = glance.Results[i]
		}
	}
	return at(s, append(out, ir.Define(s.Results[0], known.values[f]))...), goesOn
}

// abandon leaves the iteration to the ordinary barriers.
func (t *traversal) abandon() (out []ir.Stmt, how outcome) {
	if slices.ContainsFunc(t.changed, func(x dst.Expr) bool { return slices.Contains(t.local, ir.NameOf(x)) }) {
		return nil, fails // a variable to restore is hidden
	}
	if t.abandons = true; len(t.changed) > 0 {
		out = append(out, &ir.Assign{Targets: slices.Clone(t.changed), Tok: token.ASSIGN, Values: slices.Clone(t.saved)})
	}
	return append(out, &ir.Abandon{}), stops
}

// choice copies the arms of s. One that ends the loop may do anything, since it can
// be left to the ordinary barriers at little cost.
func (t *traversal) choice(s *ir.If, known *glanced) outcome {
	before, result := glanced{maps.Clone(known.values), known.checked}, stops
	known.checked = true
	for _, arm := range []*[]ir.Stmt{&s.Then, &s.Else} {
		inner := glanced{maps.Clone(before.values), before.checked}
		made, how := t.list(*arm, &inner)
		if how == fails && endsLoop(*arm) {
			made, how = t.abandon()
		}
		switch *arm = made; how {
		case fails:
			return fails
		case goesOn:
			result, known.checked = goesOn, known.checked && inner.checked
			maps.DeleteFunc(known.values, func(f field, value dst.Expr) bool { return inner.values[f] != value })
		}
	}
	return result
}

func endsLoop(list []ir.Stmt) bool {
	last := list[len(list)-1]
	if b, ok := last.(*ir.Block); ok && len(b.Body) > 0 {
		return endsLoop(b.Body)
	}
	return is[*ir.Return](last) || isBreak(last)
}
