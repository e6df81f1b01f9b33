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
	for _, stmt := range s.body {
		if call := syntax.DirectRecover(s.Info, stmt); call != nil && !s.isMoved(call.Pos()) {
			s.refuse(call.Pos(), "a transaction cannot recover from an earlier panic; call recover before the Lock")
		}
	}
	deeds := s.deeds()
	for _, d := range deeds {
		for t, chain := range s.conductOf(d) {
			if s.forbid(d.pos, trait(t), chain); !s.has(trait(t)) {
				s.first[t] = deed{pos: d.pos, what: chain}
			}
		}
	}
	switch {
	case s.has(doesIO), s.has(streams), s.has(lasts) && (s.has(callsBack) || s.has(sends)):
		s.option = "(io)"
	case s.has(lasts):
		s.option = "(relaxed)"
	}
	if send := s.first[sends]; s.has(sends) && s.option != "" && len(s.Only) == 0 {
		s.blame(s.heldAt(send.pos), heldBlocking, send.pos, "it is held during %s, in a section that cannot be undone; do that after the Unlock", send.what)
	}
	s.review(deeds)
	s.write()
}

func (s *section) has(t trait) bool { return s.first[t].what != "" }

// checkBarrier looks at an empty section. It waits for the others to end, and as a
// transaction, which conflicts with none, it would not wait for their effects.
func (s *section) checkBarrier(all []*section) {
	if len(s.live(s.body)) > 0 {
		return
	}
	traits := []trait{sends, signals, prints, doesIO, streams}
	for _, c := range s.chosenOf(s.opening()) {
		for _, other := range all {
			i := slices.IndexFunc(traits, other.has)
			if i >= 0 && slices.ContainsFunc(other.chosenOf(other.opening()), func(o *lockCall) bool { return o.mutex.root() == c.mutex.root() }) {
				effect := other.first[traits[i]]
				s.faults.add(c.mutex, irregular, s.remark(c.Pos(), "this empty section waits for %s at %s, and a transaction would not; have it write a flag that the other reads",
					effect.what, other.where(effect.pos)))
			}
		}
	}
}

func (s *section) forbid(pos token.Pos, t trait, chain string) {
	if chain == "" {
		return
	}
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
