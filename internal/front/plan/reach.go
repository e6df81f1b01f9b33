package plan

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

type planner struct {
	prog      Program
	units     map[string]Unit
	summaries map[string]*effect.Summary
	err       error
	plan      *Plan

	reached  map[effect.ID]bool // can run in a transaction
	lowered  map[effect.ID]bool // and there runs as rewritten code
	whole    map[string]bool    // packages that get every clone
	altered  map[string]bool    // the answers of isAltered
	reenters bool               // some transaction may call an atomic function that gets no clone
	hasIO    func() bool        // some transaction has that option
	targets
	callbacks
}

func newPlanner(prog Program) *planner {
	p := &planner{
		prog: prog, units: map[string]Unit{}, summaries: map[string]*effect.Summary{},
		reached: map[effect.ID]bool{}, lowered: map[effect.ID]bool{}, whole: map[string]bool{},
		altered: map[string]bool{}, targets: newTargets(), callbacks: newCallbacks(),
	}
	p.hasIO = sync.OnceValue(p.findIO)
	for _, u := range prog.Units {
		p.units[u.Path] = u
	}
	p.plan = &Plan{Packages: map[string]*Package{}, Graph: effect.NewGraph(p.function), targets: map[string]map[effect.ID]bool{}}
	return p
}

// summary never returns nil. After an error, or for a package that models
// describe, it returns an empty summary.
func (p *planner) summary(path string) *effect.Summary {
	if s := p.summaries[path]; s != nil {
		return s
	}
	s := &effect.Summary{}
	if u, known := p.units[path]; known && p.err == nil && !effect.Opaque(path, u.Standard) {
		if loaded, err := p.prog.Summary(path); err != nil {
			p.err = err
		} else {
			s = loaded
		}
	}
	p.summaries[path] = s
	return s
}

// function returns the summary of a unit of code, as it is in this program, or nil.
func (p *planner) function(id effect.ID) *effect.Func {
	f := p.summary(id.Path()).Funcs[id]
	if f == nil {
		return nil
	}
	for _, path := range f.Trusts {
		if p.isAltered(path) {
			e := effect.Effect{Class: f.Class, Flags: f.Flags}.Distrust(path)
			if f.Class, f.Flags = e.Class, e.Flags; e.Flags&effect.CallsBack != 0 {
				f.Shows = new(effect.Shown)
			}
		}
	}
	return f
}

func (p *planner) mayRewrite(path string) bool {
	u, known := p.units[path]
	return known && !effect.Opaque(path, u.Standard) && (u.Home || !p.prog.HomeOnly)
}

// A library with at most this many functions gets all its clones as soon as it
// needs one. Its plan then seldom changes, so that using one more function of
// strings does not recompile everything that imports strings.
const smallLibrary = 500

// rewritten returns the plan of a package, entering it if need be.
func (p *planner) rewritten(path string) *Package {
	pkg := p.plan.Packages[path]
	if pkg == nil {
		pkg = &Package{
			Calls: map[effect.ID]Mode{}, Prefixes: map[string]string{path: p.summary(path).Prefix}, Standard: map[string]bool{},
			Values: map[effect.ID]Scope{}, Methods: map[effect.ID]bool{}, Reentrant: map[effect.ID]bool{},
			Sites: map[effect.ID]effect.Effect{}, Lookers: map[effect.ID]bool{}, OutOfReach: p.outOfReach,
			Constructors: map[effect.ID]bool{}, Borrowers: map[effect.ID]bool{}, Callbacks: map[effect.ID]Callback{},
		}
		p.plan.Packages[path], pkg.Library, pkg.IsTwin = pkg, !p.units[path].Home, p.prog.HomeOnly
		p.whole[path] = !p.units[path].Home && len(p.summary(path).Funcs) <= smallLibrary
	}
	return pkg
}

func (p *planner) startAt(unit Unit) {
	s := p.summary(unit.Path)
	p.plan.Diagnostics = append(p.plan.Diagnostics, s.Problems...)
	if !p.mayRewrite(unit.Path) {
		return
	}
	pkg := p.rewritten(unit.Path)
	p.plan.Diagnostics = append(p.plan.Diagnostics, p.plan.Graph.Check(s)...)
	for _, id := range s.Sites {
		pkg.Sites[id] = p.plan.Graph.Effect(id)
		p.reach(id)
	}
	for _, id := range s.Splits {
		p.reach(id)
	}
}

// needsClone reports whether f, if a transaction calls it, should run as rewritten code.
func (p *planner) needsClone(f *effect.Func) bool {
	class := p.plan.Graph.Effect(f.ID).Class
	if class == effect.Irrevocable && (p.units[f.ID.Path()].Standard && !p.standardCallbacks[f.ID] && !p.leadsToIO(f.ID) || isForeign(f)) {
		// It would get nowhere before it stopped speculating.
		return false
	}
	return (class != effect.Pure || p.onlyVouches(f) && !f.Vouched || p.constructs(f)) && p.mayRewrite(f.ID.Path())
}

// constructs reports whether f's only effect is that it may return memory that it has
// made. The runtime must hear of that, to spare it when the transaction is undone.
func (p *planner) constructs(f *effect.Func) bool {
	return f.Refers && p.plan.Graph.Effect(f.ID) == effect.Effect{Flags: effect.Makes}
}

// onlyVouches reports whether f's only effect is that it is, or calls, a //tm:pure function.
func (p *planner) onlyVouches(f *effect.Func) bool {
	e := p.plan.Graph.Effect(f.ID)
	return e.Class == effect.Pure && e.Flags&effect.Vouches != 0
}

// isForeign reports whether f is assembly or C.
func isForeign(f *effect.Func) bool {
	return len(f.Steps) == 1 && f.Steps[0].Callee == "" && f.Steps[0].Pos == f.Pos && f.Kind == effect.Declared
}

// reach notes that a transaction may call id.
func (p *planner) reach(id effect.ID) {
	if p.reached[id] {
		return
	}
	p.reached[id] = true
	if _, modelled := effect.ModelOf(id); modelled {
		return
	}
	f := p.function(id)
	if f == nil {
		return
	}
	p.reenters = p.reenters || f.Atomic && !p.mayRewrite(id.Path())
	if p.needsClone(f) || f.Kind == effect.Literal && p.mayRewrite(id.Path()) {
		p.rewritten(id.Path())
		p.lowered[id] = true
	} else if class := p.plan.Graph.Effect(id).Class; class > effect.Reads {
		return
	}
	p.offer(f, inside)
	if f.Vouched {
		return
	}
	if f.Flags&effect.CallsBack != 0 {
		p.show(f.Shows)
	}
	if f.Flags&effect.CallsByReflection != 0 {
		p.wantReflected()
	}
	for _, c := range f.Dynamic {
		// The standard library keeps no value of a generic type but for its caller.
		if c.Given || c.Method == "" && c.Signature.IsOpen() && p.units[id.Path()].Standard {
			p.wantGiven(c)
		} else {
			p.want(c, false)
		}
	}
	for _, s := range f.Passes {
		if !s.IsOpen() || !p.units[id.Path()].Standard {
			p.passed[strings.Join(s, " ")] = s
		}
	}
	for _, step := range f.Steps {
		if step.Callee == "" {
			continue
		}
		if p.reach(step.Callee); step.Via != "" && p.lowered[step.Callee] {
			p.reachMethod(step.Via, memberName(step.Callee))
		}
	}
}

// mode says how rewritten code calls id, given all the clones there will be.
func (p *planner) mode(id effect.ID) Mode {
	if _, modelled := effect.ModelOf(id); modelled {
		return Irrevocably // the rewriter consults the models first
	}
	f := p.function(id)
	switch {
	case f == nil:
		return Irrevocably
	case f.Kind == effect.Declared && (p.lowered[id] || p.whole[id.Path()] && p.needsClone(f)):
		return Cloned
	case p.onlyVouches(f):
		return Vouched
	case f.Atomic:
		return Plainly // it finds its transaction by itself
	}
	return map[effect.Class]Mode{effect.Pure: Plainly, effect.Reads: Exposed}[p.plan.Graph.Effect(id).Class]
}

// finish fills in each package's plan, now that the set of packages is known.
func (p *planner) finish() {
	p.addStrong()
	p.addBorrowers()
	unmaps := p.mayUnmap()
	for path, pkg := range p.plan.Packages {
		s := p.summary(path)
		pkg.Unmaps = unmaps && len(s.Sites) > 0
		for id, e := range pkg.Sites {
			if p.reenters || p.prog.HomeOnly && e.Flags&effect.CallsDynamically != 0 {
				pkg.Sites[id] = effect.Effect{Class: e.Class, Flags: e.Flags | effect.Vouches}
			}
		}
		if p.whole[path] {
			p.fillWhole(s, pkg)
		}
		for id, f := range s.Funcs {
			if p.lowered[id] || p.whole[path] && (p.needsClone(f) || pkg.Values[id] != Nowhere) {
				p.noteCall(pkg, id)
				for _, step := range f.Steps {
					p.noteCall(pkg, step.Callee)
				}
			}
		}
		for id := range pkg.Values {
			p.noteCall(pkg, id)
		}
		for id := range pkg.Methods {
			p.noteCall(pkg, id)
		}
		p.noteAltered(s, pkg)
		pkg.FixedLoggers = pkg.Standard["log"] && !slices.ContainsFunc(effect.LoggerSetters, func(id effect.ID) bool { return p.reached[id] })
	}
}

// mayUnmap reports whether the program can give memory back to the system, or to C.
// Twins may become part of any program.
func (p *planner) mayUnmap() bool {
	return p.prog.HomeOnly || slices.ContainsFunc(p.prog.Units, func(u Unit) bool {
		imports := func(path string) bool { return slices.Contains(u.Imports, path) }
		return !u.Standard && !effect.InRuntime(u.Path) &&
			(u.Cgo || imports("plugin") || len(u.Links) > 0 || imports("syscall") && p.summary(u.Path).Unmaps)
	})
}

func (p *planner) noteCall(pkg *Package, id effect.ID) {
	if id == "" {
		return
	}
	if p.units[id.Path()].Standard {
		pkg.Standard[id.Path()] = true
	}
	if mode := p.mode(id); mode != Irrevocably {
		pkg.Calls[id] = mode
		if f := p.function(id); f.ReturnsNew || mode == Cloned && p.constructs(f) {
			pkg.Constructors[id] = true
		}
		if mode == Cloned {
			pkg.Prefixes[id.Path()] = p.summary(id.Path()).Prefix
			if p.plan.Graph.Effect(id) == (effect.Effect{Class: effect.Reads}) {
				pkg.Lookers[id] = true
			}
		}
	}
}

func (p *planner) fillWhole(s *effect.Summary, pkg *Package) {
	for _, f := range s.Funcs {
		for _, v := range f.Values {
			if lit := s.Funcs[v.ID]; lit != nil && lit.Kind == effect.Literal && p.worthCloning(lit) {
				pkg.Values[v.ID] = max(pkg.Values[v.ID], p.scopeOf(v))
			}
		}
	}
	// Each importer would compile the clones of a generic type's listed methods, and each binary link them.
	// That is worth it only where a change of plan has the standard library compiled again.
	if u := p.units[s.Path]; !u.Standard && !u.Home {
		return
	}
	for id, t := range s.Types {
		for _, m := range t.Methods {
			if m.Func == "" || p.mode(m.Func) != Irrevocably {
				pkg.Methods[cmp.Or(m.Func, id.Member(m.Name))] = true
			}
		}
	}
}
