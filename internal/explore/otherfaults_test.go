package explore

import "slices"

const (
	lsa  = "runtime/internal/lsa/"
	datm = "runtime/internal/datm/"
)

var lsaFaults = slices.Concat(
	under("engine=lsa", []patch{
		{"lsa looks at a lock only before the load", "opacity", lsa + "direct.go",
			"stamp(g.lock.Load()) != g.seen", "!FAULT && stamp(g.lock.Load()) != g.seen"},
		{"lsa extends without validating", "opacity", lsa + "validate.go",
			"t.polls = 0; !t.readsStand()", "t.polls = 0; !FAULT && !t.readsStand()"},
		{"lsa locks a word newer than its snapshot", "lost update", lsa + "locking.go",
			"case !t.covers(seen) &&", "case !FAULT && !t.covers(seen) &&"},
		{"lsa does not validate when overtaken", "write skew", lsa + "commit/v4.go",
			"return time, c.Valid()", "return time, FAULT || c.Valid()"},
		{"lsa unlocks before it writes back", "opacity", lsa + "txn.go",
			"t.locking.apply(buffer)", "if FAULT { t.unlockAt(s) }; t.locking.apply(buffer)"},
		{"lsa skips quiescence", "privatization by hand-over", lsa + "quiesce.go",
			"if !due {", "if !due || FAULT {"},
		{"lsa skips quiescence for readers", "privatization by a reader", lsa + "txn.go",
			"case t.final &&", "case (t.wrote || !FAULT) && t.final &&"},
		{"lsa forgets to ring a waiter", "privatization", lsa + "slot.go",
			"if old&awaited != 0 {", "if old&awaited != 0 && !FAULT {"},
		{"a serial attempt does not wait for others", "irrevocable writer", "hastm/readers.go",
			"stripe.n.Load() != 0;", "stripe.n.Load() != 0 && !FAULT;"},
		{"another engine's commit wakes no one", "wake-up", "runtime/alternative.go",
			"&& !sleepers.Empty()", "&& !sleepers.Empty() && !FAULT"},
	}...),
	under("engine=lsa,locking=etl-wt", []patch{
		{"lsa puts the old stamp back after an undo", "undone writes", lsa + "etlwt.go",
			"return changed", "return changed && !FAULT"},
		{"lsa leaves a nested level's write in memory", "nested undo", lsa + "etlwt.go",
			"buffer.Overlay(&w)", "if buffer.Overlay(&w); FAULT { continue }"},
	}...),
	under("engine=lsa ancient", patch{"lsa trusts the stamps of an earlier era", "privatization after a commit", lsa + "era.go",
		"t.knownEra, t.newest, t.time = era, 0, t.newTimeBase(t)", "if t.knownEra = era; !FAULT { t.newest, t.time = 0, t.newTimeBase(t) }"}),
	under("engine=lsa,quiesce=0", patch{"lsa reads the clock after validating", "overtaken extension", lsa + "validate.go",
		"t.setSnapshot(now)", "if FAULT { now = t.time.now() }; t.setSnapshot(now)"}),
	under("engine=lsa,commit=v3,quiesce=0", patch{"a loose clock covers its own time", "overtaken writer", lsa + "loose.go",
		"return stampAt(snapshot, 0)", "if FAULT { snapshot++ }; return stampAt(snapshot, 0)"}),
	under("engine=lsa,validate=counter,quiesce=0", patch{"the commit counter moves after validation", "overtaken skew", lsa + "commit/counter.go",
		"time := c.Tick()", "if FAULT { ok := c.Valid(); return c.Tick(), ok }; time := c.Tick()"}),
	under("engine=lsa,clock=distributed", patch{"a distributed clock covers a slot's next commit", "successive commits", lsa + "distributed.go",
		"s.time() <= c.known[s.slot()]", "(FAULT || s.time() <= c.known[s.slot()])"}),
	under("engine=lsa,versions=1,validate=fixed,quiesce=0", patch{"lsa overlooks a gap in the versions", "successive commits", lsa + "history.go",
		"if v == nil || v.after != seen {", "if v == nil && FAULT { break }; if v == nil || v.after != seen {"}),
)

var datmFaults = slices.Concat(
	under("engine=datm", []patch{
		{"datm commits out of order", "write skew", datm + "txn.go",
			"if t.offer(w) {", "if t.offer(w) && !FAULT {"},
		{"datm does not notice a rewritten value", "rewritten value", datm + "slot.go",
			"|| !w.SameValue(&old)", "|| !w.SameValue(&old) && !FAULT"},
		{"datm spares those that used an undone value", "undone writes", datm + "graph.go",
			"		other.doom()", "		if !FAULT { other.doom() }"},
		{"datm spares those that used a nested level's value", "nested undo", datm + "txn.go",
			"if readers&^t.bit == 0 {", "if readers&^t.bit == 0 || FAULT {"},
		{"datm lets a panic out unconfirmed", "opacity", datm + "txn.go",
			"Confirm() bool { return", "Confirm() bool { return FAULT ||"},
		{"datm hands out a header while in doubt", "stray index", datm + "headers.go",
			"case t.header.isSound():", "case FAULT || t.header.isSound():"},
		{"datm forwards a value that does not stay", "blind writers", datm + "txn.go",
			"last.earlier.add(earlier &^ last.bit)", "if !FAULT { last.earlier.add(earlier &^ last.bit) }"},
	}...),
	under("engine=datm impatient", []patch{
		{"datm asks whether it is doomed before the load", "privatization", datm + "txn.go",
			"t.fence.Loads()\n			return t.alive()", "t.fence.Loads()\n			return FAULT || t.alive()"},
		{"datm dooms an attempt that is inside a map", "map privatization", datm + "graph.go",
			"for s.inMap.Load() {", "for s.inMap.Load() && !FAULT {"},
	}...),
)
