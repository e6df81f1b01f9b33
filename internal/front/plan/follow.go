package plan

import (
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A transaction that lets plain code call a method must expose all memory, and so run alone,
// unless the method is followed: it then finds the transaction by itself, or has no need to.

// A Callback says how a method is followed. It is zero for one that is not.
type Callback uint8

const (
	Followed  Callback = 1 << iota
	RunsClone          // though it only reads; compare Package.Reentrant
	MayWrite           // itself, or through the methods that it calls in turn
	Trusted            // it is //tm:pure or atomic, and runs as it is
)

// isWorthFollowing reports whether a type that no transaction is seen to show may well turn up in an interface.
func (p *planner) isWorthFollowing(id effect.ID) bool {
	unit := p.units[id.Path()]
	return unit.Home || unit.Annotated || p.plan.Packages[unit.Path] != nil ||
		p.typeSeen[id] == outside && p.summary(unit.Path).Types[id].Method("Error") != nil &&
			slices.ContainsFunc(p.prog.Units, func(u Unit) bool { return u.Home && slices.Contains(u.Imports, unit.Path) })
}

// followMethods follows the callbacks of the type id, whose writing ones are reentrant already.
func (p *planner) followMethods(id effect.ID) {
	if p.units[id.Path()].Standard {
		return // the runtime knows the usual ones
	}
	for _, m := range p.callbacksOf(id) {
		if !slices.Contains(effect.FormatMethods, m.Name) {
			continue
		}
		if m.Func == "" {
			p.reachMethod(id, m.Name)
		} else if f := p.function(m.Func); f != nil && p.callbackOf(f) != 0 && p.reachMethod(id, m.Name) != "" {
			p.rewritten(id.Path()).Callbacks[f.ID] = p.callbackOf(f)
		}
	}
}

func (p *planner) callbackOf(f *effect.Func) Callback {
	switch e := p.plan.Graph.Effect(f.ID); {
	case f.Atomic || p.onlyVouches(f):
		return Followed | MayWrite | Trusted
	case e.Class == effect.Pure && p.reveals(f, map[effect.ID]bool{}): // fmt prints the value, and no clone could expose it
		return 0
	case e.Class == effect.Pure:
		return Followed
	case !p.plan.Graph.LeavesNoTrace(f.ID):
		return Followed | MayWrite
	case p.prog.HomeOnly || e.Class == effect.Irrevocable: // its file may have no twin to replace it, or its helpers no clones
		return 0
	case e.Flags&(effect.CallsBack|effect.CallsDynamically|effect.Vouches) != 0:
		return Followed | RunsClone | MayWrite
	}
	return Followed | RunsClone
}

// reveals reports whether f, or a function that it calls, may panic with a value that leads to a variable.
func (p *planner) reveals(f *effect.Func, seen map[effect.ID]bool) bool {
	if f == nil || seen[f.ID] {
		return false
	}
	seen[f.ID] = true
	return f.Reveals || slices.ContainsFunc(f.Steps, func(s effect.Step) bool { return s.Callee != "" && p.reveals(p.function(s.Callee), seen) })
}
