package core

import (
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// A transaction is what an outermost one remembers between its attempts.
type transaction struct {
	history policy.History
	aborted bool
	err     error
	waits   *waits // set once an attempt has had to wait, or left something for the next
}

// waits is what a transaction waits for between two attempts.
type waits struct {
	sleeper       *wait.Sleeper // that is about to sleep
	woken         *wait.Sleeper // that has slept, and still has its places
	wokenAttempts int
	arrival       uint64 // of the first of them
	wakers        []wait.Waker
	sleeps        policy.Sleeps
	mutexes       participant.Contention

	admission uint64              // if not 0, the next attempt is exclusive from this time
	held      []participant.Mutex // and has these
	memo      engine.Memo
	sample    *sample
	setback   *setback
	lookAgain int64 // see watchAtomics
}

func (t *transaction) wait() *waits {
	if t.waits == nil {
		t.waits = new(waits)
	}
	return t.waits
}

// Run runs body as a transaction, nested in the goroutine's own if it has one. Each time
// that is undone it calls restore, if not nil. It reports whether body ended by Abort,
// and with what error.
func Run(site *policy.Site, body func(*Tx), restore func()) (aborted bool, err error) {
	var t transaction
	// Most often the only descriptor on the goroutine's list is free, which shows that
	// it is in no transaction, and the first attempt is admitted at once.
	g := gid.Current()
	tx := descriptors[gid.Bucket(g, descriptorBits)].Load()
	if !usual || tx == nil || tx.next.heldBy(g) != nil || !tx.goroutine.CompareAndSwap(0, g) {
		if outer := Of(g); outer != nil {
			outer.reenterFromEffect()
			return outer.Nest(site, body, restore)
		}
		return t.run(site, g, body, restore)
	}
	if tx.advisor.SampleIsDue() {
		return t.runSampled(site, tx, body, restore)
	}
	mode := site.First()
	time, admitted := defaultengine.TryAdmit(mode&policy.Exclusive != 0)
	if !admitted {
		tx.release()
		return t.run(site, g, body, restore)
	}
	tx.admits.Begin(engine.Attempt{Time: time})
	if tx.start(site, mode); t.attempt(tx, body, restore) {
		return t.aborted, t.err
	}
	t.history.Begun()
	t.pause()
	return t.run(site, gid.Current(), body, restore)
}

func (t *transaction) run(site *policy.Site, g gid.ID, body func(*Tx), restore func()) (aborted bool, err error) {
	for !t.attempt(t.begin(site, g), body, restore) {
		t.pause()
	}
	return t.aborted, t.err
}

// runSampled is run for a transaction that the advisor of the claimed tx may want timed.
func (t *transaction) runSampled(site *policy.Site, tx *Tx, body func(*Tx), restore func()) (aborted bool, err error) {
	g, timed := tx.goroutine.Load(), tx.advisor.StartSample(site)
	if tx.release(); !timed {
		return t.run(site, g, body, restore)
	}
	return t.run(site, g, func(tx *Tx) {
		start := host.Nanotime()
		body(tx)
		site.Sample(tx.mode, host.Nanotime()-start)
	}, restore)
}

// begin waits until the next attempt may begin, and returns its descriptor.
func (t *transaction) begin(site *policy.Site, g gid.ID) *Tx {
	mode, w := t.history.Next(site), t.waits
	a := engine.Attempt{
		Conflicts: int(t.history.Conflicts),
		ReadOnly:  site.Flags&policy.ReadOnly != 0, Snapshot: site.Flags&policy.Snapshot != 0,
	}
	if w != nil {
		a.Time, a.Memo, w.admission = w.admission, w.memo, 0
	}
	if a.Time != 0 {
		mode = mode&^policy.Brief | policy.Exclusive
	} else {
		a.Time = defaultengine.Admit(mode&policy.Exclusive != 0)
	}
	tx := claimDescriptor(g)
	if mode&policy.Exclusive != 0 {
		tx.use(&tx.admits)
	} else if tx.use(tx.chosen); tx.pinner == nil {
		tx.admits.Announce()
	}
	if tx.txn.Begin(a); w != nil {
		mode |= tx.resume(w)
	}
	tx.start(site, mode)
	return tx
}

// resume gives a new attempt what its transaction has kept for it, and returns the modes that this needs.
func (tx *Tx) resume(w *waits) (mode policy.Mode) {
	e := tx.extra()
	if e.waits, e.sample, w.sample = w, w.sample, nil; e.sample != nil && e.sample.seeking {
		mode |= policy.LogsReads
	}
	for _, m := range w.held {
		tx.mutexes.Adopt(m)
		tx.joined |= 1 << joinMutexes
		mode |= policy.Locks
	}
	w.held, tx.sleepers.Woken = nil, w.woken
	tx.resumeAtomics(w.setback)
	return mode
}

// pause waits for whatever the last attempt found missing.
func (t *transaction) pause() {
	switch w := t.waits; {
	case w != nil && w.sleeper != nil:
		w.sleep(!t.history.Queued())
	case w != nil && w.mutexes.Failed():
		w.held = w.mutexes.Gather(func() (ok bool) {
			if w.admission, ok = defaultengine.AdmitSoon(); !ok {
				w.admission = 0
			}
			return ok
		})
	default:
		t.history.BackOff()
	}
}
