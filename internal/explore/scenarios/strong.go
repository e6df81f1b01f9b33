package main

import rt "github.com/gotm-dev/gotm/runtime"

var strongAccesses = []namedScenario{
	{"strong read", (*world).strongRead},
	{"strong reads in order", (*world).strongReadsInOrder},
	{"strong write", (*world).strongWrite},
	{"strong update", (*world).strongUpdate},
	{"strong map", (*world).strongMap},
	{"strong wake-up", (*world).strongWakeUp},
}

func (w *world) strongRead(a, _ runner) ([]func(), func()) {
	read := func() { expect(rt.LoadStrong(&w.x) == 0, "plain code saw a write that was undone") }
	return []func(){a.thread(w.abandon), read}, nothing
}

func (w *world) strongReadsInOrder(a, _ runner) ([]func(), func()) {
	read := func() { expect(rt.LoadStrong(&w.x) <= rt.LoadStrong(&w.y), "plain code saw half of a transaction") }
	return []func(){a.thread(w.bump), read}, nothing
}

func (w *world) strongWrite(a, _ runner) ([]func(), func()) {
	return []func(){a.thread(w.bump), func() { rt.StoreStrong(&w.x, 10) }},
		func() { expect(w.x == 10 || w.x == 11, "a write of plain code was lost") }
}

func (w *world) strongUpdate(a, _ runner) ([]func(), func()) {
	update := func() { rt.RunStrong(func(tx *rt.Tx) { add(tx, &w.x, 10) }) }
	return []func(){a.thread(w.bump), update},
		func() { expect(w.x == 11, "an update was lost") }
}

func (w *world) strongMap(a, _ runner) ([]func(), func()) {
	w.table[1] = 5
	move := func(tx *rt.Tx) {
		rt.MapDelete(tx, w.table, 1)
		rt.MapSet(tx, w.table, 2, 5)
	}
	count := func() { expect(rt.StrongMapAt(&w.table).Len() == 1, "plain code saw half a change to a map") }
	return []func(){a.thread(move), count}, nothing
}

func (w *world) strongWakeUp(a, _ runner) ([]func(), func()) {
	return []func(){a.thread(awaiting(&w.x)), func() { rt.StoreStrong(&w.x, 1) }}, nothing
}
