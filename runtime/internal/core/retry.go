package core

import (
	"github.com/gotm-dev/gotm/hastm"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// maySleep reports whether an attempt that called Retry knows its reads exactly, and they
// still hold. It then stays pinned, and has a sleeper. Otherwise the transaction runs again at once.
func (t *transaction) maySleep(tx *Tx) bool {
	if !tx.Logs.AllReads {
		t.history.RetriedBlindly()
		return false
	}
	// This comes before the pin, since it is also where a small stack has to grow.
	w, s := t.wait(), wait.NewSleeper(tx.Logs.Reads.Len()+len(tx.Logs.KeyReads))
	if !tx.pinner.Pin(true) {
		if defaultengine.Crowded() {
			t.history.Insist() // it will queue with no descriptor
		}
		return false
	}
	w.sleeper = s
	return true
}

// addSleeper enters an attempt among the sleepers. It has been undone, since it may
// have read its own writes, and waits on memory without them.
func (t *transaction) addSleeper(tx *Tx) {
	e, logs, w, s := tx.extras, &tx.Logs, t.waits, t.waits.sleeper
	for _, read := range logs.Reads.Words {
		if read.Mask != 0 {
			read.Fetch()
			s.WatchWord(read)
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
	w.wakers, w.sleepAt = e.wakers, e.sleepAt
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

// SleepAt precedes a Retry. Its stack will be gone by the time that the goroutine sleeps,
// so it sleeps in a call from at, which has the position of the Retry.
func (tx *Tx) SleepAt(at func(Sleeper)) { tx.extra().sleepAt = at }

// A Sleeper is a transaction that has been undone by Retry.
type Sleeper struct {
	waits *waits
	spin  bool
}

// Sleep returns when the transaction is to run again.
func (sleeper Sleeper) Sleep() {
	w, s, spin := sleeper.waits, sleeper.waits.sleeper, sleeper.spin
	if !s.Watches() && len(w.wakers) == 0 {
		s.Cancel()
		panic(Misuse("tm.Retry in a transaction that has read no shared memory would sleep for ever"))
	}
	s.Sleep(w.wakers, spin)
	w.sleeper, w.woken, w.wakers = nil, s, nil
	if w.admission, w.bequest = s.Turn.Time, s.Turn.Bequest; s.Turn != (hastm.Turn{}) {
		w.sleeps.RanNext()
	}
}
