package core

import (
	"github.com/gotm-dev/gotm/hastm"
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
	sleepAt       func(Sleeper)
	sleeps        policy.Sleeps
	mutexes       participant.Contention

	obstacle   hastm.Obstacle   // at which the last attempt gave up
	turnstile  *hastm.Turnstile // at that, which the next attempt leaves once it has the line
	reserves   bool
	needsToken bool

	admission uint64              // if not 0, the next attempt's time
	held      []participant.Mutex // which it has as it begins
	bequest   *hastm.Bequest      // likewise
	memo      engine.Memo
	setback   *setback
	lookAgain int64 // see watchAtomics

	sample, alone *sample // for the next attempt to time
	aloneIsDrawn  bool    // the profile has had its chance at that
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
	// Most often the goroutine's descriptor is free, which shows that it is in no
	// transaction, and the first attempt is admitted at once.
	g := gid.Current()
	tx := seatedFor(g)
	if !usual || !tx.tryClaim(g) {
		if outer := tx.enclosing(g); outer != nil {
			outer.reenterFromEffect()
			return outer.Nest(site, body, restore)
		}
		if !usual {
			return t.run(site, g, body, restore)
		}
		tx = claimDescriptor(g)
	}
	mode := site.First()
	if tx.advisor.SampleIsDue() || mode&policy.Known == 0 {
		return t.runSampled(site, tx, body, restore)
	}
	switch time := hastm.Global.Time.Load(); {
	case hastm.Locking(time):
		mode = mode.WhileLocking()
		tx.admits.StartLocking(time&^1, engine.Style(mode))
	case mode&policy.Exclusive != 0 && hastm.Global.InSeries() && !hastm.Held(time) && hastm.Global.TryAcquire(time):
		mode &^= policy.Biased
		tx.admits.Start(time+1, 0)
	default:
		if mode = mode.Paced() &^ policy.Biased; mode&(policy.Exclusive|policy.Locking) != 0 || hastm.Held(time) {
			tx.holder.Free()
			return t.run(site, g, body, restore)
		}
		tx.admits.Start(time, 0)
	}
	if tx.start(site, mode); t.attempt(tx, body, restore) {
		return t.aborted, t.err
	}
	t.history.Begun()
	t.pause()
	return t.run(site, gid.Current(), body, restore)
}

func admissionOf(mode policy.Mode) defaultengine.Admission {
	switch {
	case mode&policy.Locking != 0:
		return defaultengine.Locking
	case mode&policy.Exclusive == 0:
		return defaultengine.AsItIs
	case mode&policy.Brief != 0:
		return defaultengine.Briefly
	}
	return defaultengine.Alone
}

// admittedAt makes a mode say how its attempt was admitted, rather than how it asked to be.
func admittedAt(time uint64, mode policy.Mode) policy.Mode {
	if mode &^= policy.Exclusive | policy.Locking; hastm.Locking(time) {
		return mode | policy.Locking
	}
	if mode &^= policy.Biased; hastm.Held(time) {
		return mode | policy.Exclusive
	}
	return mode
}

func (t *transaction) run(site *policy.Site, g gid.ID, body func(*Tx), restore func()) (aborted bool, err error) {
	for !t.attempt(t.begin(site, g), body, restore) {
		t.pause()
	}
	return t.aborted, t.err
}

// runSampled is run for a transaction that the advisor of the claimed tx may want timed.
func (t *transaction) runSampled(site *policy.Site, tx *Tx, body func(*Tx), restore func()) (aborted bool, err error) {
	g, timed := tx.holder.Goroutine.Load(), tx.advisor.StartSample(site)
	if site.First()&policy.Known != 0 && hastm.Locking(hastm.Global.Time.Load()) && tx.advisor.OneIn(16) {
		t.history.Count()
		timed = false
	}
	tx.holder.Free()
	if hastm.Global.Tick(); !timed {
		return t.run(site, g, body, restore)
	}
	return t.run(site, g, func(tx *Tx) {
		start := host.Nanotime()
		body(tx)
		tx.advisor.Sample(site, tx.mode, host.Nanotime()-start)
	}, restore)
}

// begin waits until the next attempt may begin, and returns its descriptor.
func (t *transaction) begin(site *policy.Site, g gid.ID) *Tx {
	mode, w := t.history.Next(site), t.waits
	a := engine.Attempt{
		Age: t.history.Age, Conflicts: int(t.history.Conflicts),
		ReadOnly: site.Flags&policy.ReadOnly != 0, Snapshot: site.Flags&policy.Snapshot != 0,
	}
	if w != nil {
		a.Time, a.Memo, w.admission = w.admission, w.memo, 0
		if w.needsToken && a.Time == 0 && admissionOf(mode) != defaultengine.Alone {
			hastm.AwaitToken()
			mode = mode&^policy.Exclusive | policy.HasToken | policy.Locking
		}
	}
	if NewTxn != nil && mode&policy.Locking == 0 {
		a.Style = engine.Brief // if it finds the locking regime, it is not to prolong that
	}
	tx, mode := admit(g, &a.Time, mode)
	a.Style |= engine.Style(mode)
	if tx.txn.Begin(a); w != nil {
		mode |= tx.resume(w)
	}
	if tx.pinner == nil {
		mode = mode&policy.Shaken | policy.Buffers
	}
	if tx.start(site, mode); mode&(policy.Exclusive|policy.Brief) == policy.Exclusive {
		tx.noteAlone()
	}
	return tx
}

// admit sets an attempt's time, unless it has one, and gives it a descriptor and an engine.
func admit(g gid.ID, time *uint64, wanted policy.Mode) (*Tx, policy.Mode) {
	for ; ; *time = 0 {
		how := admissionOf(wanted)
		if *time == 0 {
			if NewTxn != nil && how == defaultengine.AsItIs && hastm.Locking(hastm.Global.Time.Load()) {
				hastm.Global.TryStopLocking()
			}
			*time = defaultengine.Admit(how)
		}
		// The claim must come before the look at the regime, if it is to announce the attempt.
		tx, mode := claimDescriptor(g), admittedAt(*time, wanted)
		if !hastm.Locking(hastm.Global.Time.Load()) {
			mode &^= policy.Biased
		}
		if mode&(policy.Steady|policy.Locking) == policy.Steady|policy.Locking {
			mode &^= policy.LogsReads
		}
		if NewTxn == nil || mode&(policy.Exclusive|policy.Locking) != 0 {
			tx.use(&tx.admits)
			return tx, mode
		}
		if tx.use(tx.chosen); tx.admits.Announce() {
			return tx, mode
		}
		tx.holder.Free()
	}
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
		tx.admits.BeImpatient()
		mode |= policy.Mutexes
	}
	if w.bequest != nil {
		tx.admits.Inherit(w.bequest)
		w.bequest = nil
	}
	if w.turnstile != nil {
		if tx.pinner != nil && w.reserves {
			tx.admits.Reserve(w.obstacle)
		}
		w.turnstile.Leave()
	}
	w.turnstile, w.obstacle, w.needsToken = nil, hastm.Obstacle{}, false
	w.held, tx.sleepers.Woken = nil, w.woken
	tx.resumeAtomics(w.setback)
	e.sample.begin()
	return mode
}

// pause waits for whatever the last attempt found missing.
func (t *transaction) pause() {
	switch w := t.waits; {
	case w != nil && w.sleeper != nil:
		defer host.Region(host.Sleeps)()
		if s := (Sleeper{w, !t.history.Queued()}); w.sleepAt != nil {
			w.sleepAt(s)
		} else {
			s.Sleep()
		}
	case w != nil && w.mutexes.Failed():
		defer host.Region(host.Waits)()
		defer hastm.Timed(hastm.ForMutex)()
		how := defaultengine.Locking
		if t.history.Insist(); t.history.RunsAlone() {
			how = defaultengine.Alone
		}
		w.held = w.mutexes.Gather(func() (ok bool) {
			if w.admission, ok = defaultengine.AdmitSoon(how); !ok {
				w.admission = 0
			}
			return ok
		})
	case w != nil && w.obstacle != (hastm.Obstacle{}):
		// One that has lost again takes the line as it begins, and so may be handed it.
		w.turnstile, w.reserves = hastm.Queue(w.obstacle), t.history.Conflicts > 1
		if !w.reserves || !w.obstacle.IsRecord() {
			w.obstacle.Outwait()
		}
		if t.history.RunsAlone() { // it will wait for others, who may be behind it
			w.turnstile.Leave()
			w.turnstile = nil
		}
	default:
		t.history.BackOff()
	}
}
