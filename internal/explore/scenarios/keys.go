package main

import rt "github.com/gotm-dev/gotm/runtime"

// In these, but for the last, a map of the locking regime starts shared by key.
var keyedMaps = []namedScenario{
	{"key and word", byKey((*world).setAndCount, exact, (*world).auditEntry)},
	{"second key", byKey((*world).setTwo, exact, (*world).auditEntry)},
	{"too many keys", byKey((*world).setMany, exact, (*world).auditEntry)},
	{"cleared keys", byKey((*world).clearAndCount, exact, (*world).auditEntry)},
	{"length and word", byKey((*world).insertAndCount, exact, (*world).auditLength)},
	{"key of a visible reader", byKey((*world).setAndCount, plain, (*world).settledAuditEntry)},
	{"key after a hand-over", (*world).keyAfterHandOver},
	{"skew of keys", (*world).skewOfKeys},
	{"short lookup in a locked map", (*world).shortLookupInLockedMap},
}

// byKey returns a scenario of a writer and a reader. Entry 1 less x is always one, and the length less y.
func byKey(write func(*world, *rt.Tx), r runner, read func(*world, *rt.Tx)) scenario {
	return func(w *world, _, _ runner) ([]func(), func()) {
		w.shareByKey()
		return []func(){plain.thread(func(tx *rt.Tx) { write(w, tx) }), r.thread(func(tx *rt.Tx) { read(w, tx) })}, nothing
	}
}

func (w *world) shareByKey() {
	w.table[1] = 1
	exact.earlier(0, func(tx *rt.Tx) { w.entry(tx, 1) })
}

func (w *world) entry(tx *rt.Tx, key int) int {
	v, _ := rt.MapGet(tx, w.table, key)
	return v
}

func (w *world) setAndCount(tx *rt.Tx) {
	rt.MapSet(tx, w.table, 1, 2)
	rt.Store(tx, &w.x, 1)
}

func (w *world) setTwo(tx *rt.Tx) {
	rt.MapSet(tx, w.table, 2, 0)
	w.setAndCount(tx)
}

func (w *world) setMany(tx *rt.Tx) {
	for range 5 {
		rt.MapSet(tx, w.table, 2, 0)
	}
	w.setAndCount(tx)
}

func (w *world) clearAndCount(tx *rt.Tx) {
	rt.MapSet(tx, w.table, 2, 0)
	rt.MapClear(tx, w.table)
	rt.Store(tx, &w.x, -1)
}

func (w *world) insertAndCount(tx *rt.Tx) {
	rt.MapSet(tx, w.table, 2, 0)
	rt.Store(tx, &w.y, 1)
}

func (w *world) auditEntry(tx *rt.Tx) {
	expect(w.entry(tx, 1)-load(tx, &w.x) == 1, "a transaction saw half of another")
}

func (w *world) settledAuditEntry(tx *rt.Tx) {
	entry := w.entry(tx, 1)
	load(tx, &w.z)
	expect(entry-load(tx, &w.x) == 1, "a transaction saw half of another")
}

func (w *world) auditLength(tx *rt.Tx) {
	expect(rt.MapLen(tx, w.table)-load(tx, &w.y) == 1, "a transaction saw half of another")
}

// The reader waits for a write by key, which may get the map from a writer of another key.
func (w *world) keyAfterHandOver(_, _ runner) ([]func(), func()) {
	w.shareByKey()
	var done signal
	audit := func(tx *rt.Tx) {
		entry := w.entry(tx, 1)
		done.await()
		expect(entry-load(tx, &w.x) == 1, "a transaction saw half of another")
	}
	other := func(tx *rt.Tx) { rt.MapSet(tx, w.table, 2, 0) }
	return []func(){exact.thread(audit), plain.thread(other), done.after(plain.aged(w.setAndCount))}, nothing
}

func (w *world) skewOfKeys(_, _ runner) ([]func(), func()) {
	w.shareByKey()
	claim := func(mine, theirs int) func(*rt.Tx) {
		return func(tx *rt.Tx) {
			if w.entry(tx, theirs) == 0 {
				rt.MapSet(tx, w.table, mine, 1)
			}
		}
	}
	return []func(){plain.thread(claim(2, 3)), exact.thread(claim(3, 2))},
		func() { expect(w.table[2]+w.table[3] == 1, "no serial order gives this result") }
}

// The map has lately been written, so a lookup leaves it locked.
func (w *world) shortLookupInLockedMap(_, _ runner) ([]func(), func()) {
	plain.earlier(1, func(tx *rt.Tx) { rt.MapSet(tx, w.table, 1, 1) })
	share(&w.x, &w.y)
	return w.shortLookupThenRead(brief, plain)
}
