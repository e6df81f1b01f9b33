package main

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// In these, lines of the locking regime change their states. A read of z, which is
// locked, is how an attempt settles.
var lineStates = []namedScenario{
	{"revoking until the line stays locked", (*world).revokingUntilLocked},
	{"revoking with a visible reader", (*world).revokingWithVisibleReader},
	{"sharing a line that has lost its credit", (*world).sharingWithoutCredit},
	{"sharing by request", (*world).sharingByRequest},
	{"sharing again", (*world).sharingAgain},
	{"sharing beside a settled taker", (*world).sharingBesideSettledTaker},
	{"sharing beside a taker", (*world).sharingBesideTaker},
	{"settling again", (*world).settlingAgain},
	{"settling again before a write", (*world).settlingAgainBeforeWrite},
	{"steady reader", (*world).steadyReader},
	{"yielding to a revoker", (*world).yieldingToRevoker},
	{"settling after a yield", (*world).settlingAfterYield},
	{"yielding a record", (*world).yieldingRecord},
	{"yielding and waiting", (*world).yieldingAndWaiting},
	{"yielding after a write", (*world).yieldingAfterWrite},
	{"open child", (*world).openChild},
	{"bias", (*world).bias},
	{"bias beside a sharer", (*world).biasBesideSharer},
	{"bias that is left behind", (*world).biasLeftBehind},
	{"eviction", (*world).eviction},
	{"idle holders", (*world).idleHolders},
	{"lines with one record", (*world).linesWithOneRecord},
}

func (w *world) incrementX(tx *rt.Tx) { add(tx, &w.x, 1) }

func (w *world) xIs(n int) func() { return func() { expect(w.x == n, "an increment was lost") } }

// settledAudit is audit by an attempt that is visible when it comes to y.
func (w *world) settledAudit(tx *rt.Tx) {
	x := load(tx, &w.x)
	load(tx, &w.z)
	expect(x == load(tx, &w.y), "a transaction saw half of another")
}

func inTurn(threads ...func()) func() {
	return func() {
		for _, thread := range threads {
			thread()
		}
	}
}

func (w *world) revokingUntilLocked(_, _ runner) ([]func(), func()) {
	share(&w.x, &w.y)
	plain.earlier(0, w.bump)
	return []func(){inTurn(plain.thread(w.bump), plain.thread(w.bump)), exact.thread(w.audit)}, w.bumped(3)
}

// The writer gives up its first revocation, and waits at its second.
func (w *world) revokingWithVisibleReader(_, _ runner) ([]func(), func()) {
	share(&w.x)
	return []func(){plain.thread(w.bump), plain.aged(w.settledAudit)}, w.bumped(1)
}

func (w *world) sharingWithoutCredit(_, _ runner) ([]func(), func()) {
	return []func(){inTurn(plain.thread(w.audit), plain.thread(w.audit)), plain.thread(w.bump)}, w.bumped(1)
}

// One reader computes until another has read the same.
func (w *world) sharingByRequest(_, _ runner) ([]func(), func()) {
	var done signal
	read := func(tx *rt.Tx) {
		x := load(tx, &w.x)
		compute(tx, &done)
		expect(x == load(tx, &w.y), "a transaction saw half of another")
	}
	look := plain.thread(func(tx *rt.Tx) { load(tx, &w.x) })
	return []func(){plain.thread(read), inTurn(done.after(look), plain.thread(w.bump))}, w.bumped(1)
}

// compute is a loop with no barriers.
func compute(tx *rt.Tx, until *signal) {
	for ; !*until; sched.Wait() {
		for range 256 {
			rt.Poll(tx)
		}
	}
}

func (w *world) seeNoX(tx *rt.Tx) {
	expect(load(tx, &w.x) == 0, "a transaction saw a write that was undone")
}

func (w *world) sharingAgain(_, _ runner) ([]func(), func()) {
	share(&w.x)
	revoke := plain.thread(func(tx *rt.Tx) { rt.Store(tx, &w.x, 0) })
	return []func(){inTurn(revoke, plain.thread(w.seeNoX)), plain.thread(w.abandon)}, w.bumped(0)
}

func (w *world) sharingBesideTaker(_, _ runner) ([]func(), func()) {
	return []func(){plain.thread(w.abandon), exact.thread(w.seeNoX)}, w.bumped(0)
}

// The writer comes to x settled, and so by the short cut.
func (w *world) sharingBesideSettledTaker(_, _ runner) ([]func(), func()) {
	return []func(){plain.thread(w.bumpBackwards), exact.thread(w.audit)}, w.bumped(1)
}

func (w *world) settlingAgain(_, _ runner) ([]func(), func()) {
	share(&w.x)
	return []func(){plain.thread(w.bump), plain.thread(w.settledReadOfShared)}, w.bumped(1)
}

// The line of the private word is held by bias before the link is read.
func (w *world) settlingAgainBeforeWrite(_, _ runner) ([]func(), func()) {
	w.biasX(func(tx *rt.Tx) { rt.Store(tx, &w.x, 0) })
	share(&w.y)
	touch := func(tx *rt.Tx) {
		if load(tx, &w.y) == 0 {
			rt.Store(tx, &w.x, 1)
		}
	}
	take := func() {
		plain.run(func(tx *rt.Tx) { rt.Store(tx, &w.y, 1) })
		put(&w.x, -1)
	}
	return []func(){biased.thread(touch), take}, func() { expect(w.x == -1, "a transaction wrote to private data") }
}

// The writer is younger, so the reader runs only once more.
func (w *world) steadyReader(_, _ runner) ([]func(), func()) {
	share(&w.x, &w.y)
	attempts := 0
	var begun signal
	audit := func(tx *rt.Tx) {
		attempts, begun = attempts+1, true
		w.audit(tx)
	}
	return []func(){inTurn(begun.await, plain.thread(w.bump)), steadying.aged(audit)},
		func() { expect(attempts == 1, "a steady attempt lost to a younger one") }
}

func (w *world) yieldingToRevoker(_, _ runner) ([]func(), func()) {
	share(&w.x)
	audit := func(tx *rt.Tx) {
		x := load(tx, &w.x)
		load(tx, &w.z)
		rt.AnnounceReentry(tx)
		expect(x == load(tx, &w.y), "a transaction saw half of another")
	}
	return []func(){plain.aged(w.bump), plain.thread(audit)}, w.bumped(1)
}

// The reader may settle again between the revoker's wait and its second publication.
func (w *world) settlingAfterYield(_, _ runner) ([]func(), func()) {
	share(&w.x)
	audit := func(tx *rt.Tx) {
		x := load(tx, &w.x)
		load(tx, &w.z)
		sched.Wait()
		rt.AnnounceReentry(tx)
		load(tx, &w.cells[0])
		sched.Wait()
		expect(x == load(tx, &w.y), "a transaction saw half of another")
	}
	return []func(){plain.aged(w.bump), plain.thread(audit)}, w.bumped(1)
}

func (w *world) yieldingRecord(_, _ runner) ([]func(), func()) {
	audit := func(tx *rt.Tx) {
		x := load(tx, &w.x)
		rt.AnnounceReentry(tx)
		expect(x == load(tx, &w.y), "a transaction saw half of another")
	}
	return []func(){plain.thread(w.bump), plain.thread(audit)}, w.bumped(1)
}

// A pure function waits for a writer of what its transaction has read.
func (w *world) yieldingAndWaiting(_, _ runner) ([]func(), func()) {
	var done signal
	wait := func(tx *rt.Tx) {
		load(tx, &w.x)
		rt.AnnounceReentry(tx)
		done.await()
	}
	return []func(){done.after(plain.thread(w.bump)), plain.thread(wait)}, w.bumped(1)
}

// The write is to a line that was taken for reading, and so passes no slow path.
func (w *world) yieldingAfterWrite(_, _ runner) ([]func(), func()) {
	abandon := func(tx *rt.Tx) {
		w.incrementX(tx)
		rt.AnnounceReentry(tx)
		rt.Abort(tx, nil)
	}
	return []func(){plain.thread(abandon), plain.thread(w.audit)}, w.bumped(0)
}

// Others see what an open child has committed while its parent goes on.
func (w *world) openChild(_, _ runner) ([]func(), func()) {
	var seen, committed signal
	parent := func(tx *rt.Tx) {
		if !committed {
			rt.Nest(tx, &rt.Site{Flags: rt.Open}, w.bump, nil)
		}
		committed = true
		seen.await()
	}
	look := func(tx *rt.Tx) {
		w.audit(tx)
		awaiting(&w.x)(tx)
	}
	return []func(){(buffered | exact).thread(parent), seen.after(plain.thread(look))}, w.bumped(1)
}

// biasX has the first thread write x in body, and keep its record.
func (w *world) biasX(body func(*rt.Tx)) {
	w.appear(0, biased)
	biased.earlier(0, body)
	expect(hastm.RecordOf(address(&w.x)).Load()&hastm.Biased != 0, "the scenario has no bias to begin with")
}

func (w *world) bias(_, _ runner) ([]func(), func()) {
	w.biasX(w.bump)
	return []func(){inTurn(biased.thread(w.bump), biased.thread(w.bump)), biased.thread(w.bump)}, w.bumped(4)
}

func (w *world) biasBesideSharer(_, _ runner) ([]func(), func()) {
	w.biasX(w.bump)
	return []func(){biased.thread(w.bump), exact.thread(w.audit)}, w.bumped(2)
}

// The descriptor's next attempt waits, for a writer of the line that the last one kept.
func (w *world) biasLeftBehind(_, _ runner) ([]func(), func()) {
	var done signal
	w.biasX(w.incrementX)
	return []func(){plain.thread(func(*rt.Tx) { done.await() }), done.after(plain.thread(w.incrementX))}, w.xIs(2)
}

// An attempt computes for as long as another wants a line that it has only by bias.
func (w *world) eviction(_, _ runner) ([]func(), func()) {
	var done signal
	w.biasX(w.incrementX)
	long := func(tx *rt.Tx) {
		add(tx, &w.y, 1)
		compute(tx, &done)
	}
	return []func(){biased.thread(long), done.after(plain.thread(w.incrementX))},
		func() { expect(w.x == 2 && w.y == 1, "an evicted attempt left a write") }
}

// The first revocation may take the reader's holder off the list, between two of its attempts.
func (w *world) idleHolders(_, _ runner) ([]func(), func()) {
	w.appear(1, biased)
	share(&w.x, &w.cells[0])
	sched.Tuning.DropsIdle = true
	revoke := plain.thread(func(tx *rt.Tx) { rt.Store(tx, &w.cells[0], 1) })
	return []func(){inTurn(revoke, plain.thread(w.bump)), biased.thread(w.settledAudit)}, w.bumped(1)
}

const wordsInLine = hastm.LineSize / mem.WordSize

// The first and the last word have one record, state and mark.
var vast [(hastm.TableMask+1)*wordsInLine + 1]int

func (w *world) linesWithOneRecord(_, _ runner) ([]func(), func()) {
	first, last := &vast[0], &vast[len(vast)-1]
	*first, *last = 0, 0
	share(first)
	swap := func(from, to *int) func(*rt.Tx) {
		return func(tx *rt.Tx) {
			rt.Store(tx, to, load(tx, from)+1)
			rt.Store(tx, from, load(tx, to))
		}
	}
	return []func(){plain.thread(swap(first, last)), buffered.thread(swap(last, first))},
		func() { expect(*first == 2 && *last == 2, "no serial order gives this result") }
}
