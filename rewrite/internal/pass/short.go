package pass

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// addShortForms gives an outermost transaction with only a few stores a form that
// needs no descriptor; the runtime's Short has the protocol. That form follows each
// path through the code separately, so it knows at every point which stores are
// waiting for the commit:
//
//	v1 := load a.n       v1 := load.direct a.n; if !@still { bail }
//	if v1 > 0            if v1 > 0
//	    store a.n--          p := &a.n; ...
//	                         if !@seize { bail }; ...
//	                         store.direct *p = v1 - 1; @publish(...); return
//	                     else
//	                         @endShort; return
//
// A statement that needs a descriptor becomes a bail, so a rare path costs the
// others nothing. A short form calls those of the functions in its own file.
func addShortForms(file *ir.File) {
	s := &shortener{file: file, bodies: map[*types.Func]*ir.Decl{}, made: map[*types.Func]*shortForm{}}
	for _, decl := range file.Decls {
		s.bodies[decl.Of] = decl
	}
	each(s.transaction)(file)
}

const (
	maxShortSteps = 160 // statements, on all paths
	maxShortDepth = 8   // of calls
	maxShortLines = 4   // as many as the runtime's First can list

	// Each lookup in a map keeps writers out anew, at the price of a mutex. With more
	// than this many, an exclusive attempt is faster.
	maxShortLookups = 2
)

type shortener struct {
	file   *ir.File
	bodies map[*types.Func]*ir.Decl
	made   map[*types.Func]*shortForm // nil for a function that has none
	depth  int
}

// A shortForm is one function or literal that is being made.
type shortForm struct {
	*shortener
	temps          *ir.Temps
	onlyReads      bool       // it is part of a larger Short, which it leaves to its caller to end
	results, later []dst.Expr // its own, and temporaries that hold them during the commit
	trap           dst.Expr   // the variable of the runtime's Trap, if it needs one
	steps          int
	ends           bool // some path reaches the end
	mostLookups    int  // on any one path
}

func (s *shortener) transaction(t *ir.Atomic, temps *ir.Temps) {
	// Nothing restores the private variables when a short form panics.
	if t.Nested || len(t.Alternatives) > 1 || t.SavedSeen {
		return
	}
	if body := t.Alternatives[0]; body.Forms() != nil {
		t.Short = (&shortForm{shortener: s, temps: temps}).function(body)
	} else if call, ok := ir.OperationOf(body.Body[0]).(*ir.Call); ok && t.OfFunction && s.formOf(call.Callee) != nil {
		t.ShortCall = s.call(call)
	}
}

// formOf returns fn's short form, which it makes if need be, or nil.
func (s *shortener) formOf(fn *types.Func) *shortForm {
	f, known := s.made[fn]
	decl := s.bodies[fn]
	if known || fn == nil || decl == nil || decl.Func.Forms() == nil || s.depth == maxShortDepth {
		return f
	}
	s.made[fn] = nil // a recursive call finds none
	f = &shortForm{shortener: s, temps: decl.Temps, onlyReads: decl.OnlyReads}
	s.depth++
	made := f.function(decl.Func)
	if s.depth--; made != nil {
		head := &dst.FuncDecl{Recv: decl.Syntax.(*dst.FuncDecl).Recv, Name: dst.NewIdent(s.file.Names.Derived("short", fn))}
		s.file.Decls = append(s.file.Decls, &ir.Decl{Origin: decl.Origin, Early: decl.Early, Temps: decl.Temps, Syntax: head, Func: made})
		s.made[fn] = f
	}
	return s.made[fn]
}

// call returns the call of the short form that stands for c's clone.
func (s *shortener) call(c *ir.Call) *ir.Call {
	short := *c
	short.Kind, short.Fun = ir.ShortForm, ir.Renamed(c.Fun, s.file.Names.Derived("short", c.Callee))
	return &short
}

// function returns the short form of general, or nil.
func (f *shortForm) function(general *ir.Func) *ir.Func {
	forms := general.Forms()
	if !isCopyable(forms) {
		return nil
	}
	typ := dst.Clone(general.Type).(*dst.FuncType)
	f.results = f.file.Names.Fields(typ.Results, "r")
	f.later = f.temps.Several(len(f.results), "result")
	var body []ir.Stmt
	for i, result := range f.results {
		body = append(body, ir.Define(f.later[i], ir.Zero.Of(&dst.UnaryExpr{Op: token.AND, X: result})))
	}
	var prologue []ir.Stmt
	if f.file.Unmaps && !f.onlyReads { // one that only reads is under its caller's
		f.trap = f.temps.New("trap")
		prologue = []ir.Stmt{&ir.Do{Results: []dst.Expr{f.trap}, Op: ir.SetTrap.Of()}, &ir.Defer{Op: ir.Catch.Of(f.trap)}}
	}
	made, how := f.follow(&path{}, stepsOf(forms.General, false))
	if how == fails || !f.ends || f.steps > maxShortSteps {
		return nil
	}
	body = append(body, made...)
	return &ir.Func{Takes: ir.Short, Type: typ, Body: append(prologue, &ir.Block{At: ir.At{Pos: forms.Pos}, Body: keepUsed(body, map[string]bool{})})}
}

// A path is what has happened on the way to one point, and what lies around that.
type path struct {
	stores  []pendingStore
	lookups int
	last    *ir.Intrinsic // a lookup after which the path has only made copies
	ended   bool          // a callee has ended the Short

	joins   bool // control goes on below these statements, so they may not store
	whole   bool // they are in a loop or a switch, which bails as a whole or not at all
	repeats bool
}

// A step is a statement that a path has yet to take.
type step struct {
	ir.Stmt
	rare bool // not every run reaches it
}

func stepsOf(list []ir.Stmt, rare bool) (steps []step) {
	for _, s := range list {
		steps = append(steps, step{s, rare})
	}
	return steps
}

// follow returns the rest of a path.
func (f *shortForm) follow(p *path, steps []step) (out []ir.Stmt, how outcome) {
	needed := 0 // what lies after this only leads to a bail
	for i, s := range steps {
		if f.steps++; f.steps > maxShortSteps {
			return nil, fails
		}
		ends := f.ends
		made, how := f.step(p, s, steps[i+1:])
		switch {
		case how == fails && (p.whole || p.ended):
			return nil, fails
		case how == fails:
			f.ends = ends
			return append(out[:needed], giveUp(s)...), stops
		case how == stops && !p.whole:
			return append(out, made...), stops
		}
		if out = append(out, made...); ir.Contains(is[*ir.Return], made...) {
			needed = len(out)
		}
	}
	if p.joins || len(f.results) > 0 {
		return out, goesOn
	}
	return append(out, f.finish(p, nil)...), stops
}

func giveUp(s step) (out []ir.Stmt) {
	if !s.rare {
		out = append(out, &ir.Do{Op: ir.Overrun.Of()})
	} else if ir.May(ir.Waits, s.Stmt) {
		out = append(out, &ir.Do{Op: ir.AwaitCommits.Of()})
	}
	return at(s, append(out, &ir.Bail{})...)
}

// step returns what stands for s. If that follows the path to its end, it stops.
func (f *shortForm) step(p *path, s step, rest []step) (out []ir.Stmt, how outcome) {
	if !onlyCopies(s.Stmt) {
		p.last = nil
	}
	allowed := true
	check := func(x dst.Node) { allowed = allowed && !ir.May(p.forbidden(), x) }
	if op := ir.OperationOf(s.Stmt); op != nil {
		ir.EachOperand(op, check)
	} else {
		ir.EachOperand(s.Stmt, check)
	}
	if label := ir.LabelOf(s.Stmt); !allowed || s.Effects()&p.forbidden() != 0 || label != nil && *label != "" {
		return nil, fails
	}
	switch copied := ir.Copy(s.Stmt).(type) {
	case *ir.Do:
		out, how = f.operation(p, copied, rest)
		return at(s, out...), how
	case *ir.Glance:
		return at(s, f.glance(copied)...), goesOn
	case *ir.Return:
		return at(s, f.finish(p, copied.Values)...), stops
	case *ir.Branch, *ir.Abandon:
		return []ir.Stmt{copied}, stops
	case *ir.Block, *ir.If:
		return f.branches(p, step{copied, s.rare}, rest)
	case *ir.Loop, *ir.Range, *ir.Switch, *ir.Case:
		if loop, ok := copied.(*ir.Loop); ok && len(p.stores) > 0 {
			loop.Fast = nil
		}
		repeats := p.repeats || is[*ir.Loop](copied) || is[*ir.Range](copied)
		ir.EachList(copied, func(list *[]ir.Stmt) {
			inner := path{stores: p.stores, lookups: p.lookups, joins: true, whole: true, repeats: repeats}
			made, innerHow := f.follow(&inner, stepsOf(*list, true))
			if *list = made; innerHow == fails {
				how = fails
			}
		})
		return []ir.Stmt{copied}, how
	}
	return []ir.Stmt{s.Stmt}, goesOn
}

// forbidden returns the effects that p's code may not have, unless it has a short form itself.
func (p *path) forbidden() ir.Effects {
	// A panic would show an object that the waiting stores were to fill in. Other
	// forms keep the stores to new objects.
	return ir.Anything | ir.Reveals.If(len(p.stores) > 0)
}

// branches is step for a block or an if statement. If that may store, each of its
// arms gets its own copy of the rest.
func (f *shortForm) branches(p *path, s step, rest []step) ([]ir.Stmt, outcome) {
	forks := !p.joins && ir.Contains(mayStore, s.Stmt)
	if !forks {
		rest = nil
	} else if len(rest) > 0 && f.hides(s, rest) {
		return nil, fails
	}
	result := stops
	ir.EachList(s.Stmt, func(list *[]ir.Stmt) {
		arm, isIf := *p, is[*ir.If](s.Stmt)
		arm.joins = !forks
		made, how := f.follow(&arm, append(stepsOf(*list, s.rare || isIf), rest...))
		if *list = made; how == fails || how == goesOn && !forks && result == stops {
			result = how
		}
		if !isIf {
			p.lookups = arm.lookups
		}
	})
	return []ir.Stmt{s.Stmt}, result
}

func mayStore(n dst.Node) bool {
	call, isCall := n.(*ir.Call)
	return is[*ir.Store](n) || ir.Append.Is(n) || isCall && call.Callee != nil && call.Original == nil
}

// hides reports whether s declares a name that rest needs, which could then not move into s.
func (f *shortForm) hides(s step, rest []step) bool {
	declared := map[string]bool{}
	ir.Inspect(func(n dst.Node) bool {
		for _, name := range ir.Declared(n) {
			declared[ir.NameOf(name)] = ir.NameOf(name) != "_"
		}
		return true
	}, s.Stmt)
	isDeclared := func(name string) bool { return declared[name] }
	return ir.Mentions(isDeclared, f.results...) || slices.ContainsFunc(rest, func(s step) bool { return ir.Mentions(isDeclared, s.Stmt) })
}

// onlyCopies reports whether s can neither bail nor panic.
func onlyCopies(s ir.Stmt) bool {
	switch s := s.(type) {
	case *ir.Assign:
		_, whole := ir.Assigned(s)
		return whole && !ir.OperatorMayPanic(s.Tok) && !ir.MayPanic(s.Values...)
	case *ir.Return:
		return !ir.MayPanic(s.Values...)
	}
	return false
}
