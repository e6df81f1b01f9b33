package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

var shorts = []namedScenario{
	{"short against long", (*world).shortAgainstLong},
	{"short against short", (*world).shortAgainstShort},
	{"short reader", (*world).shortReader},
	{"short wake-up", (*world).shortWakeUp},
	{"short map privatization", (*world).shortMapPrivatization},
	{"short lookup", (*world).shortLookup},
	{"short lookup and then a read", (*world).shortLookupThenRead},
	{"short lookup beside others", (*world).shortLookupBesideOthers},
}

// short returns a thread that tries attempt as generated code does, and then body.
func (r runner) short(attempt func(rt.Short) bool, body func(*rt.Tx)) func() {
	return func() {
		for s, ready, more := rt.StartShort(new(rt.Site)); more; s, ready, more = rt.NextShort(s, ready) {
			if ready && attempt(s) {
				return
			}
		}
		r.run(body)
	}
}

func glance[T any](p *T) T {
	sched.Point()
	return *p
}

// shortLoad reads x and y, and reports whether they may be used.
func (w *world) shortLoad(s rt.Short) (x, y int, ok bool) {
	if !rt.MayRead(s, &w.x) || !rt.MayRead(s, &w.y) {
		return 0, 0, false
	}
	return glance(&w.x), glance(&w.y), rt.Still(s)
}

func seize(s rt.Short, writes ...rt.Extent) bool {
	return rt.Seize(s) && (!rt.Hindered() || rt.Settled(s, writes...))
}

func (w *world) shortBump(s rt.Short) bool {
	x, y, ok := w.shortLoad(s)
	if !ok || !seize(s, rt.At(&w.x), rt.At(&w.y)) {
		return false
	}
	w.x = x + 1
	sched.Point()
	w.y = y + 1
	rt.Publish(s, rt.First(rt.First(0, &w.x), &w.y))
	return true
}

func (w *world) shortAgainstLong(a, b runner) ([]func(), func()) {
	long := func(tx *rt.Tx) {
		w.audit(tx)
		w.bump(tx)
	}
	return []func(){a.short(w.shortBump, w.bump), b.thread(long)},
		func() { expect(w.x == 2 && w.y == 2, "an increment was lost") }
}

func (w *world) shortAgainstShort(a, b runner) ([]func(), func()) {
	return []func(){a.short(w.shortBump, w.bump), b.short(w.shortBump, w.bump)},
		func() { expect(w.x == 2 && w.y == 2, "an increment was lost") }
}

func (w *world) shortReader(a, b runner) ([]func(), func()) {
	audit := func(s rt.Short) bool {
		x, y, ok := w.shortLoad(s)
		if !ok {
			return false
		}
		expect(x == 0 && y == 0, "a transaction saw a write that was undone")
		rt.EndShort()
		return true
	}
	return []func(){a.short(audit, w.audit), b.thread(w.abandon)}, nothing
}

func (w *world) shortWakeUp(a, b runner) ([]func(), func()) {
	return []func(){a.short(w.shortBump, w.bump), b.thread(awaiting(&w.y))}, nothing
}

// Once x is set, the table belongs to the thread that set it.
func (w *world) shortMapPrivatization(a, b runner) ([]func(), func()) {
	take := a.short(w.shortBump, w.bump)
	writer := func() {
		take()
		w.table[1] = 1
	}
	reader := func(tx *rt.Tx) {
		if load(tx, &w.x) == 0 {
			v, _ := rt.MapGet(tx, w.table, 1)
			expect(v == 0, "a transaction read a private map")
		}
	}
	return []func(){writer, b.thread(reader)}, nothing
}

func (w *world) shortLookup(a, b runner) ([]func(), func()) {
	look := func(s rt.Short) bool {
		found, ok := rt.LookLast(s, w.table, 1)
		if _, present := found.Get(); ok {
			expect(!present, "a transaction saw an entry that was undone")
		}
		return ok
	}
	abandon := func(tx *rt.Tx) {
		rt.MapSet(tx, w.table, 1, 1)
		sched.Point()
		rt.Abort(tx, nil)
	}
	return []func(){a.short(look, func(*rt.Tx) {}), b.thread(abandon)}, nothing
}

func (w *world) shortLookupThenRead(a, b runner) ([]func(), func()) {
	w.table[1] = 1
	audit := func(s rt.Short) bool {
		found, ok := rt.Look(s, w.table, 1)
		entry, _ := found.Get()
		x, _, still := w.shortLoad(s)
		expect(!ok || !still || entry-x == 1, "a transaction saw half of another")
		return ok && still
	}
	write := func(tx *rt.Tx) {
		rt.Store(tx, &w.x, 1)
		rt.MapSet(tx, w.table, 1, 2)
	}
	return []func(){a.short(audit, w.auditEntry), b.thread(write)}, nothing
}

func (w *world) shortLookupBesideOthers(a, b runner) ([]func(), func()) {
	sched.Tuning.Together = true
	return w.shortLookup(a, b)
}
