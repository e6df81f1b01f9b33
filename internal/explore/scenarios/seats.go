package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// In these, descriptors change owners or retire.
var seats = []namedScenario{
	{"one seat", (*world).oneSeat},
	{"sweep", (*world).sweep},
}

// bumpAndFind does what plain code would, to find the transaction that it is in.
func (w *world) bumpAndFind(tx *rt.Tx) {
	w.bump(tx)
	expect(rt.Current() == tx, "a goroutine did not find its transaction")
}

func (w *world) oneSeat(_, _ runner) ([]func(), func()) {
	sched.Tuning.OneBucket = true
	w.biasX(w.bump)
	return []func(){biased.thread(w.bumpAndFind), biased.thread(w.bumpAndFind)}, w.bumped(3)
}

func (w *world) sweep(_, _ runner) ([]func(), func()) {
	w.biasX(w.bump)
	sched.Sweep()
	return []func(){biased.thread(w.bumpAndFind), inTurn(sched.Sweep, plain.thread(w.bumpAndFind))}, w.bumped(3)
}
