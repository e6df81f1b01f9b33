package main

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// In these, attempts of the locking regime wait for each other.
var waits = []namedScenario{
	{"wait-die", (*world).waitDie},
	{"wait-die on marks", (*world).waitDieOnMarks},
	{"hand-over", (*world).handOver},
	{"turnstile", (*world).turnstile},
	{"writer beside a busy writer", (*world).besideBusyWriter},
	{"writer beside a busy reader", (*world).besideBusyReader},
	{"writer beside a busy reader of an alias", (*world).besideBusyReaderOfAlias},
	{"waiting with a mutex", (*world).waitingWithMutex},
	{"bequest", (*world).bequest},
	{"bequest beside a rival", (*world).bequestBesideRival},
}

func (w *world) bumpBackwards(tx *rt.Tx) {
	add(tx, &w.y, 1)
	add(tx, &w.x, 1)
}

// The younger loses a second time, and so reserves the line as it begins.
func (w *world) waitDie(_, _ runner) ([]func(), func()) {
	return []func(){steadying.aged(w.bump), steadying.aged(w.bumpBackwards)}, w.bumped(2)
}

func (w *world) waitDieOnMarks(_, _ runner) ([]func(), func()) {
	share(&w.x, &w.y)
	return []func(){steadying.aged(w.bump), steadying.aged(w.bumpBackwards)}, w.bumped(2)
}

// The holder comes back for the line that it has handed over.
func (w *world) handOver(_, _ runner) ([]func(), func()) {
	slowly := func(tx *rt.Tx) {
		x := load(tx, &w.x)
		sched.Wait()
		rt.Store(tx, &w.x, x+1)
	}
	return []func(){inTurn(plain.thread(slowly), plain.thread(w.incrementX)), plain.aged(slowly)}, w.xIs(3)
}

func (w *world) turnstile(_, _ runner) ([]func(), func()) {
	increment := plain.thread(w.incrementX)
	return []func(){increment, increment, increment}, w.xIs(3)
}

// besideBusy has a writer of *p run only while another thread is in the middle of body,
// which that repeats until the writer has finished.
func (w *world) besideBusy(p *int, body func(*rt.Tx)) ([]func(), func()) {
	var done signal
	busy := func() {
		for !done {
			plain.run(func(tx *rt.Tx) {
				body(tx)
				sched.Wait()
			})
		}
	}
	increment := plain.thread(func(tx *rt.Tx) { add(tx, p, 1) })
	return []func(){busy, done.after(increment)}, func() { expect(*p == 1, "an increment was lost") }
}

func (w *world) besideBusyWriter(_, _ runner) ([]func(), func()) {
	return w.besideBusy(&w.x, func(tx *rt.Tx) { add(tx, &w.x, 0) })
}

func (w *world) besideBusyReader(_, _ runner) ([]func(), func()) {
	share(&w.x)
	return w.besideBusy(&w.x, func(tx *rt.Tx) { rt.Store(tx, &w.z, load(tx, &w.x)) })
}

// The reader's line has the same mark as the writer's, but its own state.
func (w *world) besideBusyReaderOfAlias(_, _ runner) ([]func(), func()) {
	written, read := &vast[0], &vast[(hastm.LineMask+1)*wordsInLine]
	*written = 0
	share(written, read)
	return w.besideBusy(written, func(tx *rt.Tx) { rt.Store(tx, &w.z, load(tx, read)) })
}

// A pure function wants the mutex of an older transaction, which wants its line.
func (w *world) waitingWithMutex(_, _ runner) ([]func(), func()) {
	pure := func(tx *rt.Tx) {
		w.bump(tx)
		rt.AnnounceReentry(tx)
		plainlyLocking(&w.mutex, nothing)()
	}
	return []func(){plain.thread(pure), plain.aged(locking(&w.mutex, w.bump))}, w.bumped(2)
}

func (w *world) takeSlot(tx *rt.Tx) {
	awaiting(&w.x)(tx)
	add(tx, &w.x, -1)
}

func (w *world) bequest(_, _ runner) ([]func(), func()) {
	sched.Tuning.Starved = true
	return []func(){exact.thread(w.takeSlot), plain.thread(w.bump)}, w.xIs(0)
}

// The waker wants the lines again while they are on their way to the sleeper.
func (w *world) bequestBesideRival(_, _ runner) ([]func(), func()) {
	sched.Tuning.Starved = true
	return []func(){exact.thread(w.takeSlot), inTurn(plain.thread(w.incrementX), plain.thread(w.incrementX))}, w.xIs(1)
}
