package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A draft is the change for one choice of mutexes.
type draft struct {
	*program
	chosen   []*mutex
	isChosen map[*mutex]bool
	faults   faults
	notes    []Remark
	editors  []*editor
	reached  map[effect.ID]bool // the functions that sections call

	files   []File // set by verify
	needsTM bool
}

// An editor drafts the change to one package.
type editor struct {
	*draft
	*unit
	gone     map[ast.Node]bool
	replaced []span // other code that is not kept as it is
	sections []*section
	waits    []wait
	edits    []*edit
	imports  map[*ast.File]map[string]string // those that new code needs: names by path
	spelled  map[string]*types.Package       // those whose types new code names
	taken    map[ast.Node]map[string]bool    // the names in each declaration
}

func (p *program) newDraft(chosen []*mutex) *draft {
	d := &draft{program: p, chosen: chosen, isChosen: map[*mutex]bool{}, faults: faults{}, reached: map[effect.ID]bool{}}
	for _, m := range chosen {
		d.isChosen[m] = true
	}
	for _, u := range p.units {
		if slices.ContainsFunc(u.mentions, func(use mention) bool { return d.converts(use.mutex) }) {
			e := &editor{draft: d, unit: u, gone: map[ast.Node]bool{}, spelled: map[string]*types.Package{},
				imports: map[*ast.File]map[string]string{}, taken: map[ast.Node]map[string]bool{}}
			d.editors = append(d.editors, e)
			e.dropCuts()
			e.checkMentions(false)
		}
	}
	if len(d.faults) > 0 {
		return d
	}
	var sections []*section
	for _, e := range d.editors {
		for _, fn := range e.lockers {
			_, body := partsOf(fn)
			e.findSections(fn, body.List)
		}
		for _, s := range e.sections {
			s.judge()
		}
		sections = append(sections, e.sections...)
	}
	for _, s := range sections {
		s.checkBarrier(sections)
	}
	for _, e := range d.editors {
		e.checkMentions(true)
		e.checkSignals()
	}
	for _, root := range chosen {
		for _, m := range root.members {
			if how := p.exposure(m); how != "" && (len(p.Only) == 0 || !p.Closed) {
				d.faults.add(m, exported, m.unit.remark(m.pos, "it is part of the package's API: %s; if none outside this module does, use gotm fix -mutex %s", how, root.name))
			}
		}
	}
	return d
}

func (d *draft) converts(m *mutex) bool { return m != nil && d.isChosen[m.root()] }

func (d *draft) sortedNotes() []Remark {
	slices.SortFunc(d.notes, compareRemarks)
	return slices.CompactFunc(d.notes, func(a, b Remark) bool {
		return a.Pos.Filename == b.Pos.Filename && a.Pos.Line == b.Pos.Line && a.Message == b.Message
	})
}

// checkMentions finds the uses of chosen mutexes that would remain. A Wait may, until sections are judged.
func (e *editor) checkMentions(judged bool) {
	for _, use := range e.mentions {
		if pos := use.at.Node().Pos(); e.converts(use.mutex) && !e.isGone(use.at) && !anyHas(e.replaced, pos) {
			if reason, why := e.misuse(use.at); judged || reason != waitsOddly {
				e.faults.add(use.mutex, reason, e.remark(pos, "%s", why))
			}
		}
	}
}

// chosenOf returns those of calls that are of chosen mutexes.
func (e *editor) chosenOf(calls []*lockCall) []*lockCall {
	return slices.DeleteFunc(slices.Clone(calls), func(c *lockCall) bool { return !e.converts(c.mutex) })
}

// holds reports whether a chosen mutex is held in s.
func (e *editor) holds(s *state) bool { return s != nil && len(e.chosenOf(s.held)) > 0 }

// blame leaves the chosen mutexes among calls.
func (e *editor) blame(calls []*lockCall, reason Reason, pos token.Pos, format string, args ...any) {
	for _, c := range e.chosenOf(calls) {
		e.faults.add(c.mutex, reason, e.remark(pos, format, args...))
	}
}
