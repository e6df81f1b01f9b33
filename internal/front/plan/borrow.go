package plan

import (
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A transaction holds each mutex that it has locked until it ends. Code that it runs with
// no barriers would wait for such a mutex for ever, and so must borrow it. That code is
// what //tm:pure functions call, and the standard library's callbacks.

// addBorrowers finds the functions of that code which lock.
func (p *planner) addBorrowers() {
	locking := map[string]bool{} // the packages whose clones lock
	for id := range p.lowered {
		if p.function(id).Flags&effect.Locks != 0 {
			locking[id.Path()] = true
		}
	}
	if len(locking) == 0 {
		return
	}
	seen := map[effect.ID]bool{}
	dynamic := false
	for _, id := range slices.Sorted(maps.Keys(p.reached)) {
		if f := p.function(id); f != nil && f.Vouched {
			dynamic = p.borrow(id, seen) || dynamic
		}
	}
	for path := range locking {
		for id, f := range p.summary(path).Funcs {
			// A dynamic call may lead anywhere, but a mutex is seldom locked outside its package.
			if dynamic && f.Flags&effect.Locks != 0 || p.callsBack && p.units[path].Standard && slices.Contains(effect.FormatMethods, memberName(id)) {
				p.borrow(id, seen)
			}
		}
	}
}

// borrow notes the functions that id leads to and that lock. It reports whether it
// has met a call that it cannot follow.
func (p *planner) borrow(id effect.ID, seen map[effect.ID]bool) (dynamic bool) {
	f := p.function(id)
	if seen[id] || f == nil || f.Atomic {
		return false
	}
	if seen[id] = true; f.Flags&effect.Locks != 0 && p.mayRewrite(id.Path()) {
		p.rewritten(id.Path()).Borrowers[id.Owner()] = true
	}
	dynamic = f.Flags&(effect.CallsDynamically|effect.CallsBack) != 0
	for _, step := range f.Steps {
		if step.Callee == "" {
			continue
		}
		// Of the standard library, only packages with clones have mutexes to lend.
		path := step.Callee.Path()
		dynamic = p.units[path].Standard && p.plan.Packages[path] == nil || p.borrow(step.Callee, seen) || dynamic
	}
	return dynamic
}
