package main

import rt "github.com/gotm-dev/gotm/runtime"

// In these, several sleepers wait for the same.
var queues = []namedScenario{
	{"wake-up passed on", passedOn(func(*rt.Tx) {})},
	{"wake-up passed on by an abort", passedOn(func(tx *rt.Tx) { rt.Abort(tx, nil) })},
	{"wake-up beside a late commit", (*world).wakeUpBesideLateCommit},
	{"semaphore", (*world).semaphore},
}

// passedOn has two sleepers wait for one change, which end leaves standing.
func passedOn(end func(*rt.Tx)) scenario {
	return func(w *world, a, b runner) ([]func(), func()) {
		await := func(tx *rt.Tx) {
			awaiting(&w.x)(tx)
			end(tx)
		}
		return []func(){a.thread(await), a.thread(await), b.thread(func(tx *rt.Tx) { rt.Store(tx, &w.x, 1) })}, nothing
	}
}

// In semaphore, the value that two sleepers saw comes back, and goes again.
func (w *world) semaphore(a, b runner) ([]func(), func()) {
	take := func(tx *rt.Tx) {
		awaiting(&w.x)(tx)
		add(tx, &w.x, -1)
	}
	give := b.thread(func(tx *rt.Tx) { add(tx, &w.x, 1) })
	return []func(){a.thread(take), a.thread(take), func() { give(); give() }},
		func() { expect(w.x == 0, "a slot was taken twice") }
}

// In wakeUpBesideLateCommit, a commit of the value that sleepers saw may look for them after a later one has.
func (w *world) wakeUpBesideLateCommit(a, b runner) ([]func(), func()) {
	threads, check := passedOn(func(*rt.Tx) {})(w, a, b)
	return append(threads, b.thread(func(tx *rt.Tx) { add(tx, &w.x, 0) })), check
}
