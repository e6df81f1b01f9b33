package convert

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// deeds returns those of the transaction that s will be.
func (s *section) deeds() []deed {
	_, outside := s.defers()
	return slices.DeleteFunc(s.conduct.deedsIn(s.unit, s.span()), func(d deed) bool {
		return slices.ContainsFunc(s.exits, func(x *exit) bool { return x.loop != nil && x.loop.Pos() == d.pos }) || s.isMoved(d.pos) || anyHas(s.replaced, d.pos) || s.isGoneAt(d.pos) ||
			slices.ContainsFunc(outside, func(stmt *ast.DeferStmt) bool {
				return stmt.Call.Pos() == d.pos || spanOf(stmt.Call.Fun).has(d.pos) && is[*ast.FuncLit](stmt.Call.Fun)
			})
	})
}

// conductOf returns all that d leads to, with the package's own functions named as it would name them.
func (s *section) conductOf(d deed) Conduct {
	c, own := s.conduct.ofDeed(d), effect.ID(s.Path+" ").From("")
	for t, chain := range c {
		links := strings.Split(chain, " -> ")
		for i := range len(links) - 1 {
			links[i] = strings.TrimSpace(strings.Replace(" "+links[i], " "+own, " ", 1))
		}
		c[t] = strings.Join(links, " -> ")
	}
	return c
}

func (e *editor) isGoneAt(pos token.Pos) bool {
	cur, ok := e.root.FindByPos(pos, pos+1)
	return ok && e.isGone(cur)
}

// heldAt returns the locks that are held at pos.
func (s *section) heldAt(pos token.Pos) []*lockCall {
	cur, _ := s.root.FindByPos(pos, pos+1)
	for outer := range cur.Enclosing() {
		if stmt, ok := outer.Node().(ast.Stmt); ok && functionAround(outer) == s.fn && s.holds(s.before[stmt]) {
			return s.before[stmt].held
		}
	}
	return s.opening()
}

// judge decides whether s behaves the same as a transaction, and writes it.
func (s *section) judge() {
	s.convertWaits()
	s.checkKeptLocks()
	for _, d := range s.conduct.deedsIn(s.unit, s.span()) {
		if d.lock != nil && s.converts(d.lock.mutex) {
			s.noteLeaks(s.unit, d.lock)
		}
	}
	for _, stmt := range s.body {
		if call := syntax.DirectRecover(s.Info, stmt); call != nil && !s.isMoved(call.Pos()) {
			s.refuse(call.Pos(), "a transaction cannot recover from an earlier panic; call recover before the Lock")
		}
	}
	first, has := &s.first, s.has
	var lines []deed
	deeds := s.deeds()
	for _, d := range deeds {
		for t, chain := range s.conductOf(d) {
			if chain != "" && first[t].what == "" {
				first[t] = deed{pos: d.pos, what: chain}
			}
			if chain != "" {
				s.forbid(d.pos, trait(t), chain)
			}
			if chain != "" && trait(t) == prints {
				lines = append(lines, d)
			}
		}
	}
	switch {
	case has(doesIO), has(streams), has(lasts) && has(callsBack):
		s.option = "(io)"
	case has(lasts):
		s.option = "(relaxed)"
	}
	if send := first[sends]; has(sends) && s.option != "" && len(s.Only) == 0 {
		s.blame(s.heldAt(send.pos), heldBlocking, send.pos, "it is held during %s, in a section that cannot be undone; send after the Unlock", send.what)
	} else if has(sends) && slices.ContainsFunc(deeds, func(d deed) bool { return d.what == channelLength }) {
		s.blame(s.heldAt(send.pos), heldBlocking, send.pos, "the section sends, and asks the length of a channel, which transactions do not keep steady; use a select with default")
	}
	if s.option == "" && len(lines) > 0 && (len(lines) > 1 || s.isInLoop(lines[0].pos)) {
		s.judgeOutput(lines[0].pos, has(writes))
	}
	for _, d := range deeds {
		s.visit(s.unit, d, has(writes), map[effect.ID]bool{})
	}
	if _, body := partsOf(s.fn); has(writes) {
		for _, stmt := range body.List {
			if is[*ast.DeferStmt](stmt) && stmt.Pos() < s.body[0].Pos() && contains(stmt, s.isRecover) {
				s.note(s.unit, stmt.Pos(), "a panic that is recovered here now undoes what the section at %s has written", s.where(s.body[0].Pos()))
			}
		}
	}
	s.write()
}

func (s *section) has(t trait) bool { return s.first[t].what != "" }

// checkOrder looks at a section that writes nothing, and so conflicts with no other. If it is
// there to wait for the others' effects, or to close their channel, a transaction will not do.
func (s *section) checkOrder(all []*section) {
	if s.has(writes) || !s.has(closes) && len(s.live(s.body)) > 0 {
		return
	}
	traits := []trait{sends, offers}
	if !s.has(closes) {
		traits = append(traits, closes, prints, doesIO, streams)
	}
	for _, c := range s.chosenOf(s.opening()) {
		for _, other := range all {
			i := slices.IndexFunc(traits, other.has)
			if i >= 0 && other != s && slices.ContainsFunc(other.chosenOf(other.opening()), func(o *lockCall) bool { return o.mutex.root() == c.mutex.root() }) {
				s.faults.add(c.mutex, irregular, s.remark(c.Pos(), "only the lock keeps this section apart from %s at %s; have it write a flag that the other reads",
					other.first[traits[i]].what, other.where(other.first[traits[i]].pos)))
			}
		}
	}
}

func (s *section) forbid(pos token.Pos, t trait, chain string) {
	switch t {
	case blocks, sleeps:
		s.blame(s.heldAt(pos), heldBlocking, pos, "it is held during %s, where a transaction could hold up all others; wait after the Unlock", chain)
	case doesIO:
		for _, c := range s.chosenOf(s.heldAt(pos)) {
			if len(s.Only) == 0 {
				s.faults.add(c.mutex, guardsIO, s.remark(pos, "it guards I/O: %s; move that out of the section, or get //tm:atomic(io) with -mutex %s", chain, c.mutex.root().name))
			}
		}
	case straddles:
		s.blame(s.heldAt(pos), heldAcross, pos, "it is held during %s, whose lock is held across calls, and so cannot be part of a transaction", chain)
	case steers:
		s.blame(s.heldAt(pos), irregular, pos, "it is held during %s, which would act differently in a new transaction", chain)
	}
}

func (s *section) isInLoop(pos token.Pos) bool {
	cur, _ := s.root.FindByPos(pos, pos+1)
	for loop := range cur.Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil)) {
		return s.span().has(loop.Node().Pos())
	}
	return false
}

// judgeOutput handles a section that prints several times. Only transactions that conflict keep their output apart.
func (s *section) judgeOutput(pos token.Pos, writes bool) {
	switch {
	case len(s.Only) > 0:
		s.option = "(io)"
	case writes:
		s.note(s.unit, pos, "the lines that this section prints may now be mixed with those of a section that touches other data")
	default:
		s.forbid(pos, doesIO, "it keeps the lines that the section prints together")
	}
}

// visit looks for notes in what d, of u, leads to within the job.
func (s *section) visit(u *unit, d deed, writes bool, seen map[effect.ID]bool) {
	if s.conductOf(d)[streams] != "" && d.stream == lentStream {
		s.note(u, d.pos, "%s writes to a stream within a transaction; while that blocks, so do the transactions that conflict with this one, or do I/O", d.callee.From(""))
	}
	if d.callee != "" {
		callee := s.conduct.unitOf(d.callee.Path())
		if s.reached[d.callee] = true; slices.Contains(s.units, callee) && !seen[d.callee] && callee.nodes[d.callee] != nil {
			seen[d.callee] = true
			for _, inner := range s.conduct.deedsOfFunction(callee, callee.nodes[d.callee]) {
				s.visit(callee, inner, writes, seen)
			}
		} else if chain := s.conductOf(d)[callsBack]; chain != "" && !seen[d.callee] {
			s.visit(u, deed{pos: d.pos, trait: callsBack, what: chain}, writes, seen)
		}
		return
	}
	if d.lock != nil && !s.converts(d.lock.mutex) {
		s.noteLeaks(u, d.lock)
	}
	switch {
	case d.trait == callsBack:
		s.note(u, d.pos, "%s is now called in a transaction; if it blocks, it holds up all others, and if it panics, the section is undone", d.what)
	case d.trait == sends:
		s.note(u, d.pos, "%s is now made as its transaction commits; while it blocks, so do the transactions that conflict with that one", d.what)
	case d.trait == panics && writes:
		s.note(u, d.pos, "this panic now undoes what its section has written")
	case d.trait == locks && (s.option != "" || s.has(sends)) && d.lock.mutex != nil && !s.converts(d.lock.mutex):
		s.blame(s.opening(), heldBlocking, s.body[0].Pos(), "the section locks %s, which stays a mutex, at %s, and also sends or does what cannot be undone; together those could deadlock", d.lock.mutex.root().name, u.where(d.pos))
	}
}

func (s *section) noteLeaks(u *unit, c *lockCall) {
	for _, pos := range c.leaks {
		s.note(u, pos, "%s stayed locked for good after this return, and now does not", c.mutex.root().name)
	}
}

// note tells the user where behaviour may differ.
func (s *section) note(u *unit, pos token.Pos, format string, args ...any) {
	r := u.remark(pos, format, args...)
	if s.notes = append(s.notes, r); s.Unattended && len(s.Only) == 0 {
		for _, c := range s.chosenOf(s.opening()) {
			s.faults.add(c.mutex, needsReview, u.remark(pos, `its conversion needs a look: %s; use "gotm fix", or name it`, r.Message))
		}
	}
}

// checkKeptLocks makes sure that each other lock is held for all of the section, or only within it.
// A transaction can neither lock for the code after it, nor unlock for the code before it.
func (s *section) checkKeptLocks() {
	start := s.before[s.body[0]]
	crosses := func(calls []*lockCall) {
		for _, c := range calls {
			if !s.converts(c.mutex) {
				s.blame(s.opening(), heldAcross, c.Pos(), "its section overlaps that of %s, which stays a lock; unlock them in the reverse order of locking", s.source(c.selector.X.Pos(), c.selector.X.End()))
			}
		}
	}
	inside, _ := s.defers()
	var released []*lockCall // by the transaction's own deferred calls
	for _, d := range inside {
		early, late := s.unlocksDeferredBy(d)
		released = slices.Concat(released, early, late)
	}
	crosses(slices.DeleteFunc(without(released, nil), func(c *lockCall) bool { return len(without([]*lockCall{c}, start.held)) == 0 }))
	for _, top := range s.body {
		ast.Inspect(top, func(n ast.Node) bool {
			stmt, ok := n.(ast.Stmt)
			if ok && s.holds(s.before[stmt]) && !s.isMoved(stmt.Pos()) {
				end := s.after[stmt]
				if end != nil {
					crosses(without(start.held, end.held))
				}
				if is[*ast.ReturnStmt](stmt) {
					crosses(without(without(s.before[stmt].held, start.held), released))
				} else if end != nil && (!s.holds(end) || stmt == last(s.body)) {
					crosses(without(without(end.held, start.held), released))
				}
			}
			return !is[ast.Expr](n)
		})
	}
}
