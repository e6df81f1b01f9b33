package main

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
	"github.com/gotm-dev/gotm/runtime/tm"
)

// In these the locking regime ends, or an irrevocable transaction makes it last.
// The setup "changing" begins it under all the general scenarios.
var regimes = []namedScenario{
	{"stopping beside a writer", stoppingBeside(exclusive, (*world).bump, 2)},
	{"stopping beside a reader", stoppingBeside(brief|exact, (*world).audit, 1)},
	{"stopping beside a settled reader", stoppingBeside(brief, (*world).settledReadOfShared, 1)},
	{"running alone", (*world).runningAlone},
	{"running alone beside a waiter", (*world).aloneBesideWaiter},
	{"running alone beside a settled reader", (*world).aloneBesideSettledReader},
	{"two that run alone", (*world).twoAlone},
	{"io beside an older writer", (*world).ioBesideOlderWriter},
	{"io reads a shared line", (*world).ioReadsShared},
	{"io beside io", (*world).ioBesideIO},
	{"io holds up no one else", (*world).ioHoldsUpNoOne},
	{"io beside one that runs alone", (*world).ioBesideAlone},
	{"io beside an effect's transaction", (*world).ioBesideEffect},
	{"io beside an effect's transaction under a mutex", (*world).ioBesideEffectUnderMutex},
}

// stoppingBeside has one thread try to end the regime and then bump, as the pace would.
func stoppingBeside(r runner, body func(*world, *rt.Tx), bumps int) scenario {
	return func(w *world, _, _ runner) ([]func(), func()) {
		w.appear(0, plain)
		share(&w.x)
		stop := func() { hastm.Global.TryStopLocking() }
		return []func(){inTurn(stop, exclusive.thread(w.bump)), r.thread(func(tx *rt.Tx) { body(w, tx) })}, w.bumped(bumps)
	}
}

func (w *world) settledReadOfShared(tx *rt.Tx) {
	load(tx, &w.z)
	w.audit(tx)
}

// bumpAlone has the line of x before it ends the regime.
func (w *world) bumpAlone(tx *rt.Tx) {
	w.incrementX(tx)
	rt.Irrevocable(tx, "the scenario")
	put(&w.y, glance(&w.y)+1)
}

func (w *world) runningAlone(_, _ runner) ([]func(), func()) {
	bump := func(tx *rt.Tx) {
		rt.Irrevocable(tx, "the scenario")
		w.plainBump()
	}
	return []func(){plain.thread(bump), biased.thread(w.bump)}, w.bumped(2)
}

func (w *world) aloneBesideWaiter(_, _ runner) ([]func(), func()) {
	return []func(){plain.thread(w.bumpAlone), plain.aged(w.bumpBackwards)}, w.bumped(2)
}

func (w *world) aloneBesideSettledReader(_, _ runner) ([]func(), func()) {
	w.appear(0, plain)
	share(&w.x)
	return []func(){plain.thread(w.bumpAlone), brief.thread(w.settledReadOfShared)}, w.bumped(1)
}

func (w *world) twoAlone(_, _ runner) ([]func(), func()) {
	other := func(tx *rt.Tx) {
		add(tx, &w.z, 1)
		rt.Irrevocable(tx, "the scenario")
		w.plainBump()
	}
	return []func(){plain.thread(w.bumpAlone), plain.thread(other)}, w.bumped(2)
}

// doingIO returns a thread whose transaction becomes irrevocable between two parts.
func doingIO(before, after func(*rt.Tx)) func() {
	outputs := 0
	return io.thread(func(tx *rt.Tx) {
		before(tx)
		rt.IrrevocableIO(tx, "the scenario")
		outputs++
		expect(outputs == 1, "an irrevocable transaction ran twice")
		after(tx)
	})
}

func (w *world) incrementY(tx *rt.Tx) { add(tx, &w.y, 1) }

func (w *world) ioBesideOlderWriter(_, _ runner) ([]func(), func()) {
	other := func(tx *rt.Tx) {
		w.audit(tx)
		w.bumpBackwards(tx)
	}
	return []func(){doingIO(w.incrementX, w.incrementY), plain.aged(other)}, w.bumped(2)
}

func (w *world) ioReadsShared(_, _ runner) ([]func(), func()) {
	share(&w.x, &w.y)
	return []func(){doingIO(func(*rt.Tx) {}, w.audit), plain.thread(w.bump)}, w.bumped(1)
}

func (w *world) ioBesideIO(_, _ runner) ([]func(), func()) {
	return []func(){doingIO(w.incrementX, w.incrementY), doingIO(w.incrementY, w.incrementX)}, w.bumped(2)
}

// The other transaction reads what the irrevocable one has read, and writes elsewhere.
func (w *world) ioHoldsUpNoOne(_, _ runner) ([]func(), func()) {
	var done signal
	copyZ := func(to *int) func(*rt.Tx) { return func(tx *rt.Tx) { rt.Store(tx, to, load(tx, &w.z)+1) } }
	return []func(){doingIO(copyZ(&w.x), func(*rt.Tx) { done.await() }), done.after(plain.thread(copyZ(&w.y)))}, w.bumped(1)
}

func (w *world) ioBesideAlone(_, _ runner) ([]func(), func()) {
	share(&w.x)
	return []func(){doingIO(w.incrementY, w.incrementX), plain.thread(w.bumpAlone)}, w.bumped(2)
}

// A transaction that has committed needs the token for its effect's, while the holder of that wants its line.
func (w *world) ioBesideEffect(_, _ runner) ([]func(), func()) {
	commit := func(tx *rt.Tx) {
		w.incrementX(tx)
		tm.Effect(func() {
			sched.Point()
			plain.run(w.incrementY)
		})
	}
	return []func(){doingIO(w.incrementY, w.incrementX), plain.revocably(commit)}, w.bumped(2)
}

// Here the holder of the token also wants the mutex.
func (w *world) ioBesideEffectUnderMutex(_, _ runner) ([]func(), func()) {
	commit := locking(&w.mutex, func(tx *rt.Tx) {
		w.incrementX(tx)
		tm.Effect(plain.thread(w.incrementY))
	})
	return []func(){doingIO(w.incrementY, locking(&w.mutex, w.incrementX)), plain.revocably(commit)}, w.bumped(2)
}
