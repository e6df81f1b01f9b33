package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

var ownersCopies = []namedScenario{
	{"owner against a speculator", (*world).ownerAgainstSpeculator},
	{"owner's writes undone", (*world).ownersWritesUndone},
	{"owner's entries", (*world).ownersEntries},
	{"owner's wake-up", (*world).ownersWakeUp},
}

// The functions named "owned" have both copies, as generated ones do.

func ownedIncrement(tx *rt.Tx, p *int) {
	if !rt.Owns(tx) {
		add(tx, p, 1)
		return
	}
	if !rt.KeepWord(tx, p) {
		rt.Keep(tx, p)
	}
	put(p, glance(p)+1)
}

func (w *world) ownedBump(tx *rt.Tx) {
	ownedIncrement(tx, &w.x)
	ownedIncrement(tx, &w.y)
}

// ownedScribble makes a write of each kind.
func (w *world) ownedScribble(tx *rt.Tx) {
	if !rt.Owns(tx) {
		rt.Store(tx, &w.link, w)
		rt.Store(tx, &w.text, "scribbled")
		rt.Store(tx, &w.cells[1], 1)
		rt.MapSet(tx, w.table, 1, 1)
		return
	}
	if !rt.KeepPointer(tx, &w.link) {
		rt.Keep(tx, &w.link)
	}
	put(&w.link, w)
	rt.Keep(tx, &w.text)
	put(&w.text, "scribbled")
	rt.KeepElements(tx, w.cells[:], 2)
	put(&w.cells[1], 1)
	rt.KeepEntry(tx, w.table, 1)
	sched.Point()
	w.table[1] = 1
}

// becomeOwner writes a map, which under every engine only an owner does.
func (w *world) becomeOwner(tx *rt.Tx) { rt.MapSet(tx, w.table, 0, 0) }

func put[T any](p *T, v T) {
	sched.Point()
	*p = v
}

func (w *world) ownerAgainstSpeculator(a, b runner) ([]func(), func()) {
	speculate := func(tx *rt.Tx) {
		w.audit(tx)
		w.bump(tx)
	}
	return []func(){a.thread(w.ownedBump), b.thread(speculate)},
		func() { expect(w.x == 2 && w.y == 2, "an increment was lost") }
}

func (w *world) ownersWritesUndone(a, b runner) ([]func(), func()) {
	abandon := func(tx *rt.Tx) {
		w.becomeOwner(tx)
		w.ownedScribble(tx)
		rt.Abort(tx, nil)
	}
	look := func(tx *rt.Tx) {
		expectInView(load(tx, &w.link) == nil && load(tx, &w.cells[1]) == 0, "a transaction saw a write that was undone")
	}
	return []func(){a.thread(abandon), b.thread(look)},
		func() {
			expect(w.link == nil && w.text == "" && w.cells[1] == 0 && len(w.table) == 0, "an undone write stayed")
		}
}

func (w *world) ownersEntries(a, b runner) ([]func(), func()) {
	write := func(tx *rt.Tx) {
		w.becomeOwner(tx)
		w.ownedScribble(tx)
	}
	look := func(tx *rt.Tx) {
		entry, _ := rt.MapGet(tx, w.table, 1)
		expectInView(entry == load(tx, &w.cells[1]), "a transaction saw half of another")
	}
	return []func(){a.thread(write), b.thread(look)}, nothing
}

func (w *world) ownersWakeUp(a, b runner) ([]func(), func()) {
	return []func(){a.thread(w.ownedBump), b.thread(awaiting(&w.y))}, nothing
}
