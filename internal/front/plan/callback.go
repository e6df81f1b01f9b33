package plan

import (
	"maps"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// callbacks holds what code without barriers may call in this program.
type callbacks struct {
	callsBack     bool // a transaction lets code without barriers call methods
	showsAnything bool // of any type
	covered       bool // and coverCallbacks has seen to that

	callbackNames     []string
	followed          map[effect.ID]bool     // shown types, and the functions that their callbacks call
	standardCallbacks map[effect.ID]bool     // those that are not taken on trust
	outOfReach        map[effect.ID][]string // see Package
}

func newCallbacks() callbacks {
	return callbacks{
		callbackNames: slices.Clone(effect.FormatMethods), followed: map[effect.ID]bool{},
		standardCallbacks: map[effect.ID]bool{}, outOfReach: map[effect.ID][]string{},
	}
}

// show notes that a transaction hands values to code that may call their callbacks.
func (p *planner) show(shown *effect.Shown) {
	if p.callsBack = true; shown == nil || !shown.Known || p.prog.HomeOnly {
		p.showsAnything = true
		return
	}
	for _, id := range shown.Types {
		switch {
		case p.followed[id]:
		case p.units[id.Path()].Standard: // it calls only those of what it holds, which is shown too
			p.showsAnything = p.showsAnything || effect.IsPastAudit(p.prog.Release) &&
				slices.ContainsFunc(p.callbacksOf(id), func(m effect.Method) bool { return m.Func != "" && !effect.IsAudited(m.Func) })
		case p.mayRewrite(id.Path()):
			p.followed[id] = true
			p.makeReentrant(id)
			p.followMethods(id)
			for _, m := range p.callbacksOf(id) {
				p.followCallback(m.Func)
			}
		}
	}
}

// followCallback notes what the function id shows in turn, which may run with no clone.
func (p *planner) followCallback(id effect.ID) {
	if id == "" || p.followed[id] {
		return
	}
	p.followed[id] = true
	f := p.function(id)
	if f == nil {
		return
	}
	if f.Shows != nil || f.Flags&effect.CallsBack != 0 {
		p.show(f.Shows)
	}
	if len(f.Dynamic) > 0 && !p.lowered[id] && !p.units[id.Path()].Standard {
		p.show(nil)
	}
	if !p.units[id.Path()].Standard || p.plan.Graph.Effect(id).Flags&effect.CallsBack != 0 {
		for _, step := range f.Steps {
			p.followCallback(step.Callee)
		}
	}
}

// openRelays adds the callbacks that only some programs have.
func (p *planner) openRelays() {
	named, methods := map[effect.ID]bool{}, map[string]bool{}
	for _, unit := range p.prog.Units {
		if unit.Standard {
			continue
		}
		s := p.summary(unit.Path)
		for _, id := range s.Relays {
			named[id] = true
		}
		for _, t := range s.Types {
			for _, m := range t.Methods {
				methods[m.Name] = true
			}
		}
	}
	for _, r := range effect.Relays {
		if slices.ContainsFunc(r.Through, func(id effect.ID) bool { return named[id] }) && (r.Witness == "" || methods[r.Witness]) {
			p.callbackNames = append(p.callbackNames, strings.Fields(r.Calls)...)
			if r.Clone != "" {
				p.standardCallbacks[r.Clone] = true
			}
		}
	}
	if p.isAltered("reflect") {
		p.callbackNames = append(p.callbackNames, effect.TypeMethods...)
	}
}

// distrustUnaudited adds the format methods that the standard library has gained since it was read.
func (p *planner) distrustUnaudited() {
	for _, unit := range p.prog.Units {
		if !unit.Standard {
			continue
		}
		for _, t := range p.summary(unit.Path).Types {
			for _, m := range t.Methods {
				if m.Func != "" && slices.Contains(effect.FormatMethods, m.Name) && !effect.IsAudited(m.Func) {
					p.standardCallbacks[m.Func] = true
				}
			}
		}
	}
}

// coverCallbacks arranges that no callback writes memory behind the transaction's
// back. A value of any type may get to fmt, if only as a field that no code names.
// Few of them will, so the dynamic calls that are wanted from now on are unlikely.
func (p *planner) coverCallbacks() {
	p.covered = true
	if p.openRelays(); effect.IsPastAudit(p.prog.Release) {
		p.distrustUnaudited()
	}
	for _, unit := range p.prog.Units {
		if !p.mayRewrite(unit.Path) || !p.hasCallbacks(unit.Path) {
			continue
		}
		for _, id := range slices.Sorted(maps.Keys(p.summary(unit.Path).Types)) {
			if p.makeReentrant(id); p.isWorthFollowing(id) {
				p.followMethods(id)
			}
		}
	}
}

// makeReentrant has those callbacks of the type id that write run their clones.
func (p *planner) makeReentrant(id effect.ID) {
	for _, f := range p.writingCallbacks(id) {
		if p.needsClone(f) {
			p.rewritten(id.Path()).Reentrant[f.ID] = true
			p.reach(f.ID)
		} else { // it is past a limit, or assembly
			p.plan.Diagnostics = append(p.plan.Diagnostics, diag.Diagnostic{
				Pos: f.Pos, Message: "the standard library may call this method in a transaction, and gotm cannot compile " + f.Steps[0].What,
			})
		}
	}
}

func (p *planner) hasCallbacks(path string) bool {
	return !p.units[path].Standard ||
		slices.ContainsFunc(slices.Collect(maps.Keys(p.standardCallbacks)), func(id effect.ID) bool { return id.Path() == path })
}

// listOutOfReach lists the methods that coverCallbacks had to leave, for the
// types that the user's code is seen to use.
func (p *planner) listOutOfReach() {
	for i := 0; i < len(p.types); i++ {
		id := p.types[i].id
		if !p.hasCallbacks(id.Path()) {
			continue
		}
		if list := p.writingCallbacks(id); len(list) > 0 && !p.mayRewrite(id.Path()) {
			p.plan.OutOfReach = append(p.plan.OutOfReach, list...)
			for _, m := range p.summary(id.Path()).Types[id].Methods {
				p.outOfReach[id] = append(p.outOfReach[id], m.Name)
			}
		}
		for _, m := range p.callbacksOf(id) {
			if m.Embedded != "" {
				p.offerType(m.Embedded, outside)
			}
		}
	}
}

// callbackSignatures rules out methods that have only the name of a callback.
var callbackSignatures = map[string]effect.Signature{"String": {"0", "string"}, "Error": {"0", "string"}, "Format": {"2", "State", "int32"}}

func (p *planner) callbacksOf(id effect.ID) []effect.Method {
	t := p.summary(id.Path()).Types[id]
	if t == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.Methods), func(m effect.Method) bool {
		want, fixed := callbackSignatures[m.Name]
		return !slices.Contains(p.callbackNames, m.Name) || fixed && m.Signature != nil && !m.Signature.Matches(want)
	})
}

// writingCallbacks returns those that the type id declares and that need undoing.
func (p *planner) writingCallbacks(id effect.ID) (list []*effect.Func) {
	for _, m := range p.callbacksOf(id) {
		if m.Func == "" || p.units[id.Path()].Standard && !p.standardCallbacks[m.Func] || p.plan.Graph.LeavesNoTrace(m.Func) {
			continue
		}
		if f := p.function(m.Func); f != nil && !f.Atomic {
			list = append(list, f)
		}
	}
	return list
}
