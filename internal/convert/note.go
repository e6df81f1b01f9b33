package convert

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// note tells the user where behaviour may differ.
func (s *section) note(u *unit, pos token.Pos, format string, args ...any) {
	r := u.remark(pos, format, args...)
	if s.notes = append(s.notes, r); s.Unattended && len(s.Only) == 0 {
		for _, c := range s.chosenOf(s.opening()) {
			s.faults.add(c.mutex, needsReview, u.remark(pos, `its conversion needs a look: %s; use "gotm fix", or name it`, r.Message))
		}
	}
}

// review follows the section's deeds through the job's packages, so that each note stands at its own line.
func (s *section) review(deeds []deed) {
	for _, d := range s.conduct.deedsIn(s.unit, s.span()) {
		if d.lock != nil && s.converts(d.lock.mutex) {
			s.noteLeaks(s.unit, d.lock)
		}
	}
	_, body := partsOf(s.fn)
	for _, stmt := range body.List {
		if s.has(writes) && is[*ast.DeferStmt](stmt) && stmt.Pos() < s.body[0].Pos() && contains(stmt, s.isRecover) {
			s.note(s.unit, stmt.Pos(), "a panic that is recovered here now undoes what the section at %s has written", s.where(s.body[0].Pos()))
		}
	}
	s.reviewCode(s.unit, s.span(), deeds, map[effect.ID]bool{})
}

func (s *section) reviewCode(u *unit, code span, deeds []deed, seen map[effect.ID]bool) {
	if line := s.firstOfSeveralLines(u, code, deeds); s.option == "" && line.IsValid() {
		s.judgeOutput(u, line)
	}
	for _, d := range deeds {
		if d.callee == "" {
			s.reviewDeed(u, d)
			continue
		}
		if d.stream == lentStream && s.conductOf(d)[streams] != "" {
			s.note(u, d.pos, "%s writes to a stream within a transaction; while that blocks, so do the transactions that conflict with this one, or do I/O", d.callee.From(""))
		}
		s.reached[d.callee] = true
		if callee := s.conduct.unitOf(d.callee.Path()); !slices.Contains(s.units, callee) || callee.nodes[d.callee] == nil {
			for _, t := range []trait{callsBack, sends} {
				if chain := s.conductOf(d)[t]; chain != "" {
					s.reviewDeed(u, deed{pos: d.pos, trait: t, what: chain})
				}
			}
		} else if fn := callee.nodes[d.callee]; !seen[d.callee] {
			seen[d.callee] = true
			s.reviewCode(callee, spanOf(fn), s.conduct.deedsOfFunction(callee, fn), seen)
		}
	}
}

func (s *section) reviewDeed(u *unit, d deed) {
	switch {
	case d.trait == callsBack:
		s.note(u, d.pos, "%s is now called in a transaction; if it blocks, it holds up all others, and if it panics, the section is undone", d.what)
	case d.trait == sends:
		s.note(u, d.pos, "%s is now made as its transaction commits; while it blocks, so do the transactions that conflict with that one", d.what)
	case d.trait == panics && s.has(writes):
		s.note(u, d.pos, "this panic now undoes what its section has written")
	case d.trait == locks && d.lock.mutex != nil && !s.converts(d.lock.mutex):
		if s.noteLeaks(u, d.lock); s.option != "" || s.has(sends) {
			s.blame(s.opening(), heldBlocking, s.body[0].Pos(), "the section locks %s, which stays a mutex, at %s, and also sends or does what cannot be undone; together those could deadlock",
				d.lock.mutex.root().name, u.where(d.pos))
		}
	}
}

func (s *section) noteLeaks(u *unit, c *lockCall) {
	for _, pos := range c.leaks {
		s.note(u, pos, "%s stayed locked for good after this return, and now does not", c.mutex.root().name)
	}
}

// judgeOutput handles a section that prints several times. Only transactions that conflict keep their output apart.
func (s *section) judgeOutput(u *unit, pos token.Pos) {
	isForOutput := !s.has(writes) || s.has(sends)
	switch {
	case isForOutput && len(s.Only) > 0:
		s.option = "(io)"
	case isForOutput:
		s.forbid(s.first[prints].pos, doesIO, "it keeps what the section prints together")
	default:
		s.note(u, pos, "the lines that this section prints may now be mixed with those of a section that touches other data")
	}
}

// firstOfSeveralLines returns the position of a print in code that another may follow.
func (s *section) firstOfSeveralLines(u *unit, code span, deeds []deed) token.Pos {
	var lines []token.Pos
	for _, d := range deeds {
		if s.conduct.ofDeed(d)[prints] != "" {
			lines = append(lines, d.pos)
		}
	}
	for _, pos := range lines {
		cur, _ := u.root.FindByPos(pos, pos+1)
		for outer := range cur.Enclosing() {
			later := span{outer.Node().End(), code.end} // at the top of a section
			list := listOf(outer.Parent().Node())
			if !code.has(outer.Node().Pos()) || is[*ast.FuncDecl](outer.Node()) {
				break
			} else if is[*ast.ForStmt](outer.Node()) || is[*ast.RangeStmt](outer.Node()) {
				return pos
			} else if list == nil {
				continue
			}
			if later.end = min(later.end, last(list).End()); slices.ContainsFunc(lines, later.has) {
				return pos
			} else if is[*ast.ReturnStmt](last(list)) {
				break
			}
		}
	}
	return token.NoPos
}
