package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// A scenario gets two runners, whose transactions start in various modes.
type scenario func(w *world, a, b runner) (threads []func(), check func())

type namedScenario struct {
	name string
	make scenario
}

var scenarios = []namedScenario{
	{"lost update", (*world).lostUpdate},
	{"lost update in snapshots", (*world).lostUpdateInSnapshots},
	{"write skew", (*world).writeSkew},
	{"opacity", (*world).opacity},
	{"opacity of a pure reader", (*world).opacityOfPureReader},
	{"torn value", (*world).tornValue},
	{"halves of a word", (*world).halvesOfWord},
	{"undone writes", (*world).undoneWrites},
	{"nested undo", (*world).nestedUndo},
	{"grouped reads", (*world).groupedReads},
	{"grouped reads of an old twin", (*world).groupedReadsOfOldTwin},
	{"wide value", (*world).wideValue},
	{"many lines", (*world).manyLines},
	{"irrevocable writer", (*world).irrevocableWriter},
	{"map entries", (*world).mapEntries},
	{"wake-up", (*world).wakeUp},
	{"wake-up by key", (*world).wakeUpByKey},
	{"wake-up beside a blocked transaction", (*world).wakeUpBesideBlocked},

	{"crossed writes", serializable("Wx Wy", "Wy Wx")},
	{"rewritten value", serializable("Wx Wx", "Rx Wy")},
	{"successive commits", serializable("Wx Wy; Wx Wy", "Rx; Ry Rx")},
	{"overtaken extension", serializable("Wx; Wy Wz", "Ry Rx Rz")},
	{"overtaken writer", serializable("Wx Wy", "Wz; Rx Ry")},
	{"overtaken skew", serializable("Ry Wx", "Wz; Rx Wy")},
	{"skew of three", serializable("Rx Wy", "Ry Wz", "Rz Wx")},
	{"observed order", serializable("Rx Wy", "Wx", "Rx Ry")},
	{"blind writers", serializable("Wx Wy", "Wx Wy", "Rx Ry")},
	{"chain", serializable("Wx", "Rx Wy", "Ry Rx")},
}

func nothing() {}

func (w *world) lostUpdate(a, b runner) ([]func(), func()) {
	increment := func(tx *rt.Tx) { add(tx, &w.x, 1) }
	return []func(){a.thread(increment), b.thread(increment)},
		func() { expect(w.x == 2, "an increment was lost") }
}

func (w *world) lostUpdateInSnapshots(a, b runner) ([]func(), func()) {
	return w.lostUpdate(a.with(rt.Snapshot), b.with(rt.Snapshot))
}

func (w *world) writeSkew(a, b runner) ([]func(), func()) {
	claim := func(mine, theirs *int) func(*rt.Tx) {
		return func(tx *rt.Tx) {
			if load(tx, theirs) == 0 {
				rt.Store(tx, mine, 1)
			}
		}
	}
	return []func(){a.thread(claim(&w.x, &w.y)), b.thread(claim(&w.y, &w.x))},
		func() { expect(w.x+w.y == 1, "no serial order gives this result") }
}

func (w *world) bump(tx *rt.Tx) {
	add(tx, &w.x, 1)
	add(tx, &w.y, 1)
}

func (w *world) audit(tx *rt.Tx) {
	expectInView(load(tx, &w.x) == load(tx, &w.y), "a transaction saw half of another")
}

func (w *world) opacity(a, b runner) ([]func(), func()) {
	return []func(){a.thread(w.bump), b.thread(w.audit)},
		func() { expect(w.x == 1 && w.y == 1, "a write was lost") }
}

func (w *world) opacityOfPureReader(a, b runner) ([]func(), func()) {
	return w.opacity(a, b.with(rt.ReadOnly))
}

// No engine may tear a string, whatever else it lets a transaction see.
func (w *world) tornValue(a, b runner) ([]func(), func()) {
	w.text = "before"
	write := func(tx *rt.Tx) { rt.Store(tx, &w.text, "after") }
	read := func(tx *rt.Tx) {
		text := load(tx, &w.text)
		expect(text == "before" || text == "after", "a transaction saw a torn string")
	}
	return []func(){a.thread(write), b.thread(read)}, nothing
}

func (w *world) halvesOfWord(a, b runner) ([]func(), func()) {
	follow := func(mine, theirs *int32) func(*rt.Tx) {
		return func(tx *rt.Tx) {
			rt.Store(tx, mine, 1)
			rt.Store(tx, mine, load(tx, mine)+load(tx, theirs))
		}
	}
	return []func(){a.thread(follow(&w.low, &w.high)), b.thread(follow(&w.high, &w.low))},
		func() { expect(w.low+w.high == 3, "no serial order gives this result") }
}

func (w *world) abandon(tx *rt.Tx) {
	w.bump(tx)
	rt.Abort(tx, nil)
}

func (w *world) undoneWrites(a, b runner) ([]func(), func()) {
	look := func(tx *rt.Tx) {
		expectInView(load(tx, &w.x) == 0, "a transaction saw a write that was undone")
		expectInView(rt.LoadFast(tx, &w.y) == 0, "a fast read saw a write that was undone")
	}
	return []func(){a.thread(w.abandon), b.thread(look)},
		func() { expect(w.x == 0 && w.y == 0, "an undone write stayed") }
}

func (w *world) nestedUndo(a, b runner) ([]func(), func()) {
	outer := func(tx *rt.Tx) {
		w.bump(tx)
		rt.Nest(tx, new(rt.Site), func(tx *rt.Tx) {
			add(tx, &w.x, 10)
			rt.Abort(tx, nil)
		}, nil)
	}
	return []func(){a.thread(outer), b.thread(w.audit)},
		func() { expect(w.x == 1 && w.y == 1, "a nested abort undid too much or too little") }
}

// acrossLines has read return the second of two words that lie in different lines.
func (w *world) acrossLines(a, b runner, read func(tx *rt.Tx, first, second *int) int) ([]func(), func()) {
	first, second, far := &w.cells[7], &w.cells[8], &w.cells[31]
	write := func(tx *rt.Tx) {
		add(tx, second, 1)
		add(tx, far, 1)
	}
	audit := func(tx *rt.Tx) {
		load(tx, first)
		expectInView(read(tx, first, second) == load(tx, far), "a read of two lines saw half of a transaction")
	}
	return []func(){a.thread(write), b.thread(audit)}, nothing
}

func (w *world) groupedReads(a, b runner) ([]func(), func()) {
	return w.acrossLines(a, b, func(tx *rt.Tx, first, second *int) int {
		ok := rt.AreShared(tx, first, second)
		if seen := rt.Glance(second); ok && rt.Glanced(tx, first, second) || rt.HoldsBoth(tx, first, second) {
			return seen
		}
		return load(tx, second)
	})
}

func (w *world) groupedReadsOfOldTwin(a, b runner) ([]func(), func()) {
	return w.acrossLines(a, b, func(tx *rt.Tx, first, second *int) int {
		if seen := rt.Glance(second); rt.Check(tx, first) {
			return seen
		}
		return load(tx, second)
	})
}

func (w *world) wideValue(a, b runner) ([]func(), func()) {
	return w.acrossLines(a, b, func(tx *rt.Tx, _, _ *int) int {
		both := (*[2]int)(w.cells[7:])
		v, ok := rt.PeekWide(tx, both)
		if !ok && !rt.HoldsWide(tx, both) {
			v = rt.Load(tx, both)
		}
		return v[1]
	})
}

// manyLines commits enough entries to leave the clock's own line for the ring,
// which only the default engine has. In its locking regime each line would be an entry.
func (w *world) manyLines(a, b runner) ([]func(), func()) {
	write := func(tx *rt.Tx) {
		w.bump(tx)
		for i := 0; defaultEngine && !startsLocking && i < len(w.filler); i += 8 {
			rt.Store(tx, &w.filler[i], 1)
		}
	}
	return []func(){a.thread(write), b.thread(w.audit)}, nothing
}

func (w *world) irrevocableWriter(a, b runner) ([]func(), func()) {
	write := func(tx *rt.Tx) {
		rt.Irrevocable(tx, "the scenario")
		w.x++
		sched.Point()
		w.y++
	}
	return []func(){a.thread(write), b.thread(w.audit)},
		func() { expect(w.x == 1, "an irrevocable transaction ran twice") }
}

func (w *world) mapEntries(a, b runner) ([]func(), func()) {
	w.table[1] = 5
	move := func(tx *rt.Tx) {
		rt.MapDelete(tx, w.table, 1)
		rt.MapSet(tx, w.table, 2, 5)
	}
	look := func(tx *rt.Tx) {
		from, _ := rt.MapGet(tx, w.table, 1)
		to, _ := rt.MapGet(tx, w.table, 2)
		expect(from+to == 5, "a transaction saw half a change to a map")
	}
	return []func(){a.thread(move), b.thread(look)}, nothing
}

// awaiting returns a transaction that sleeps while *p is zero.
func awaiting(p *int) func(*rt.Tx) {
	return func(tx *rt.Tx) {
		if load(tx, p) == 0 {
			rt.Retry(tx, nil)
		}
	}
}

// In the wake-up scenarios, a lost wake-up leaves a thread that never finishes.
func (w *world) wakeUp(a, b runner) ([]func(), func()) {
	await := func(tx *rt.Tx) {
		if add(tx, &w.y, 1); load(tx, &w.x) == 0 {
			rt.Retry(tx, nil)
		}
	}
	return []func(){a.thread(await), b.thread(func(tx *rt.Tx) { rt.Store(tx, &w.x, 1) })},
		func() { expect(w.y == 1, "a retried attempt left a write") }
}

// In wakeUpBesideBlocked, an irrevocable transaction that sees a commit waits for
// its goroutine to go on, as it could under a mutex.
func (w *world) wakeUpBesideBlocked(a, b runner) ([]func(), func()) {
	threads, check := w.wakeUp(a, b)
	wake, wentOn := threads[1], false
	threads[1] = func() {
		wake()
		wentOn = true
	}
	block := func(tx *rt.Tx) {
		for rt.Irrevocable(tx, "the scenario"); w.x != 0 && !wentOn; {
			sched.Wait()
		}
	}
	return append(threads, b.thread(block)), check
}

func (w *world) wakeUpByKey(a, b runner) ([]func(), func()) {
	await := func(tx *rt.Tx) {
		if _, ready := rt.MapGet(tx, w.table, 1); !ready {
			rt.Retry(tx, nil)
		}
	}
	return []func(){a.thread(await), b.thread(func(tx *rt.Tx) { rt.MapSet(tx, w.table, 1, 1) })}, nothing
}
