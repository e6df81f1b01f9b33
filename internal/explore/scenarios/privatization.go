package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

var privatizations = []namedScenario{
	{"privatization", (*world).privatization},
	{"privatization after a commit", (*world).privatizationAfterCommit},
	{"privatization by hand-over", (*world).privatizationByHandOver},
	{"privatization by a reader", (*world).privatizationByReader},
	{"stray index", (*world).strayIndex},
	{"publication", (*world).publication},
	{"map privatization", (*world).mapPrivatization},
	{"relinked map", (*world).relinkedMap},
}

// In the first four, x and y are shared while link is set. Plain code makes them
// negative once they are private.

func (w *world) touch(tx *rt.Tx) {
	if w := load(tx, &w.link); w != nil {
		expect(load(tx, &w.y) >= 0, "a transaction saw private data")
		rt.Store(tx, &w.x, 1)
	}
}

func (w *world) unlink(tx *rt.Tx) { rt.Store(tx, &w.link, nil) }

func (w *world) usePrivately() { w.x, w.y = -1, -1 }

func (w *world) stayedPrivate() { expect(w.y == 0 || w.x == -1, "a transaction wrote to private data") }

func (w *world) privatization(a, b runner) ([]func(), func()) {
	w.link = w
	take := func() {
		b.run(w.unlink)
		w.usePrivately()
	}
	return []func(){a.thread(w.touch), take}, w.stayedPrivate
}

// In privatizationAfterCommit an engine remembers a wait that it has done before.
func (w *world) privatizationAfterCommit(a, b runner) ([]func(), func()) {
	threads, check := w.privatization(a, b)
	take := threads[1]
	threads[1] = func() {
		b.run(func(tx *rt.Tx) { rt.Store(tx, &w.z, 1) })
		take()
	}
	return threads, check
}

// privatizationByHandOver unlinks in one thread, which then tells a third.
func (w *world) privatizationByHandOver(a, b runner) ([]func(), func()) {
	w.link = w
	handedOver := false
	take := func() {
		b.run(w.unlink)
		handedOver = true
	}
	use := func() {
		for !handedOver {
			sched.Wait()
		}
		w.usePrivately()
	}
	return []func(){a.thread(w.touch), take, use}, w.stayedPrivate
}

// In privatizationByReader the third thread finds out in a transaction of its own.
func (w *world) privatizationByReader(a, b runner) ([]func(), func()) {
	w.link = w
	use := func() {
		var private bool
		if b.run(func(tx *rt.Tx) { private = load(tx, &w.link) == nil }); private {
			w.usePrivately()
		}
	}
	return []func(){a.thread(w.touch), b.thread(w.unlink), use}, w.stayedPrivate
}

// In strayIndex a number that is never committed leads to a private string, which
// plain code could be half way through writing.
func (w *world) strayIndex(a, b runner) ([]func(), func()) {
	w.texts = [2]string{"shared", "private"}
	waver := func(tx *rt.Tx) {
		rt.Store(tx, &w.x, 1)
		rt.Store(tx, &w.x, 0)
	}
	follow := func(tx *rt.Tx) {
		expect(load(tx, &w.texts[load(tx, &w.x)]) == "shared", "a transaction got hold of a private string")
	}
	return []func(){a.thread(waver), b.thread(follow)}, nothing
}

func (w *world) publication(a, b runner) ([]func(), func()) {
	publish := func() {
		w.y = 7
		a.run(func(tx *rt.Tx) { rt.Store(tx, &w.x, 1) })
	}
	look := func(tx *rt.Tx) {
		expect(load(tx, &w.x) == 0 || load(tx, &w.y) == 7, "published data was not ready")
	}
	return []func(){publish, b.thread(look)}, nothing
}

func (w *world) mapPrivatization(a, b runner) ([]func(), func()) {
	w.linkedTable = w.table
	look := func(tx *rt.Tx) {
		v, _ := rt.MapGet(tx, load(tx, &w.linkedTable), 1)
		expect(v == 0, "a transaction read a private map")
	}
	take := func() {
		b.run(func(tx *rt.Tx) { rt.Store(tx, &w.linkedTable, nil) })
		w.table[1] = 1
	}
	return []func(){a.thread(look), take}, nothing
}

// relinkedMap changes a map while it is private, and leaves every word as it was.
func (w *world) relinkedMap(a, b runner) ([]func(), func()) {
	w.linkedTable = w.table
	increment := func(tx *rt.Tx) {
		if m := load(tx, &w.linkedTable); m != nil {
			n, _ := rt.MapGet(tx, m, 1)
			rt.MapSet(tx, m, 1, n+1)
			add(tx, &w.x, 1)
		}
	}
	borrow := func() {
		b.run(func(tx *rt.Tx) { rt.Store(tx, &w.linkedTable, nil) })
		w.table[1] += 100
		b.run(func(tx *rt.Tx) { rt.Store(tx, &w.linkedTable, w.table) })
	}
	return []func(){a.thread(increment), borrow},
		func() { expect(w.table[1] == 100+w.x, "a private write was lost") }
}
