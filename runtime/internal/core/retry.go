package core

import (
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// maySleep reports whether an attempt that called Retry knows its reads exactly, and
// they still hold. It then stays pinned. Otherwise the transaction runs again at once.
func (t *transaction) maySleep(tx *Tx) bool {
	if !tx.Logs.AllReads {
		t.history.RetriedBlindly()
		return false
	}
	if !tx.Logs.InPlace && !tx.pinner.Pin(true) {
		if defaultengine.Crowded() {
			t.history.BeExclusive() // it will queue with no descriptor
		}
		return false
	}
	return true
}

// addSleeper enters an attempt among the sleepers. It has been undone, since it may
// have read its own writes, and waits on memory without them.
func (t *transaction) addSleeper(tx *Tx) {
	e, logs := tx.extras, &tx.Logs
	s := wait.NewSleeper(logs.Reads.Len() + len(logs.KeyReads))
	for _, w := range logs.Reads.Words {
		if w.Mask != 0 {
			w.Fetch()
			s.WatchWord(w)
		}
	}
	for _, key := range logs.KeyReads {
		s.WatchKey(key)
	}
	if e.readsUnknown && e.openCommitted {
		s.WatchKey(wait.AnythingNew)
	} else if e.readsUnknown {
		s.WatchKey(wait.Anything)
	}
	w := t.wait()
	w.sleeper, w.wakers = s, e.wakers
	// An abort hook may run a transaction, which must not find all others kept out for this one.
	s.Arrival, s.Busy = w.arrival, len(e.due) > 0
	s.Starved = w.sleeps.Starved() && !s.Busy
	t.history.Slept(tx.site, wait.Sleepers.Add(s))
	w.arrival = s.Arrival
}

// A woken transaction may call Restart until one behind it has run, so it keeps its places
// for only this many attempts.
const maxWokenAttempts = 8

// passOn follows the undo of an attempt that a wake-up led to. Those behind it wait for the next
// attempt, unless the transaction is done with the wake-up, or hooks or a mutex may hold it up.
func (t *transaction) passOn(tx *Tx, done bool) {
	w := t.waits
	if w.wokenAttempts++; done || w.wokenAttempts == maxWokenAttempts || len(tx.extras.due) > 0 || w.mutexes.Failed() {
		tx.joined |= 1 << joinSleepers
		w.woken, w.wokenAttempts = nil, 0
	} else {
		tx.sleepers.Woken = nil
	}
}

func (w *waits) sleep(spin bool) {
	s := w.sleeper
	if !s.Watches() && len(w.wakers) == 0 {
		s.Cancel()
		panic(Misuse("tm.Retry in a transaction that has read no shared memory would sleep for ever"))
	}
	s.Sleep(w.wakers, spin)
	if w.sleeper, w.woken, w.wakers, w.admission = nil, s, nil, s.Admission; w.admission != 0 {
		w.sleeps.RanNext()
	}
}
