package plan

import (
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// coverFormatMethods arranges that formatting a value cannot write memory behind
// the transaction's back. A value of any type may get there, if only as a field
// that no code names. The standard library's methods write nothing that is shared.
func (p *planner) coverFormatMethods() {
	for _, unit := range p.prog.Units {
		if unit.Standard || !p.mayRewrite(unit.Path) {
			continue
		}
		for _, id := range slices.Sorted(maps.Keys(p.summary(unit.Path).Types)) {
			for _, f := range p.writingFormatMethods(id) {
				if p.needsClone(f) {
					p.rewritten(unit.Path).Reentrant[f.ID] = true
					p.reach(f.ID)
				} else { // it is past a limit, or assembly
					p.plan.Diagnostics = append(p.plan.Diagnostics, diag.Diagnostic{
						Pos: f.Pos, Message: "fmt may call this method in a transaction, and gotm cannot compile " + f.Steps[0].What,
					})
				}
			}
		}
	}
}

// listOutOfReach lists the methods that coverFormatMethods had to leave, for the
// types that the user's code is seen to use.
func (p *planner) listOutOfReach() {
	for i := 0; i < len(p.types); i++ {
		id := p.types[i]
		if p.units[id.Path()].Standard {
			continue
		}
		if !p.mayRewrite(id.Path()) {
			p.plan.OutOfReach = append(p.plan.OutOfReach, p.writingFormatMethods(id)...)
		}
		for _, m := range p.formatMethods(id) {
			if m.Embedded != "" {
				p.offerType(m.Embedded)
			}
		}
	}
}

func (p *planner) formatMethods(id effect.ID) (list []*effect.Method) {
	t := p.summary(id.Path()).Types[id]
	for _, name := range effect.FormatMethods {
		if t != nil && t.Method(name) != nil {
			list = append(list, t.Method(name))
		}
	}
	return list
}

// writingFormatMethods returns those that the type id declares and that need undoing.
func (p *planner) writingFormatMethods(id effect.ID) (list []*effect.Func) {
	for _, m := range p.formatMethods(id) {
		if m.Func == "" || p.plan.Graph.LeavesNoTrace(m.Func) {
			continue
		}
		if f := p.function(m.Func); f != nil && !f.Atomic {
			list = append(list, f)
		}
	}
	return list
}
