package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// Run runs body as a transaction. Each time that is undone it calls restore, if
// not nil, to reset the local variables that body assigns. It reports whether
// body ended by Abort, and with what error.
//
// If the goroutine is in a transaction already, having come here through
// uninstrumented code, body is nested in it.
func Run(site *Site, body func(*Tx), restore func()) (aborted bool, err error) {
	// In the common case the clock is free, and so is the only descriptor on the
	// goroutine's list, which shows that it is in no transaction.
	g := gid.Current()
	tx := descriptors[gid.Bucket(g, descriptorBits)].Load()
	if tx == nil || !tx.plain || tx.next.heldBy(g) != nil || !tx.goroutine.CompareAndSwap(0, g) {
		return runSlowly(site, body, restore, g)
	}
	t := clock.Time.Load()
	if tx.untilSample--; tx.untilSample < 0 || hastm.Held(t) {
		return runAfresh(site, body, restore, tx)
	}
	if site.runsAlone() {
		if !clock.TryAcquire(t) {
			return runAfresh(site, body, restore, tx)
		}
		tx.snapshot, tx.gate = t+1, t+1
		if tx.site != site {
			tx.site = site
		}
		if !tx.alone || !mapReaders.Unused() {
			tx.beginAlone()
		}
		tx.coarse = isUnobserved()
	} else if site.modes() == 0 {
		clock.Heed()
		tx.reset(site, t)
	} else {
		return runAfresh(site, body, restore, tx)
	}
	var c course
	if c.attempt(tx, body, restore) {
		return c.aborted, c.err
	}
	c.begun = true
	c.pause()
	return c.run(site, gid.Current(), body, restore)
}

// runAfresh is Run for a goroutine that has claimed tx in vain.
func runAfresh(site *Site, body func(*Tx), restore func(), tx *Tx) (aborted bool, err error) {
	g, due := tx.goroutine.Load(), tx.sampleIsDue()
	storeRelease(&tx.goroutine, 0)
	var c course
	if due {
		return c.runTimed(site, g, body, restore)
	}
	return c.run(site, g, body, restore)
}

func runSlowly(site *Site, body func(*Tx), restore func(), g gid.ID) (aborted bool, err error) {
	if outer := descriptorOf(g); outer != nil {
		return Nest(outer, site, body, restore)
	}
	var c course
	return c.run(site, g, body, restore)
}

func (c *course) run(site *Site, g gid.ID, body func(*Tx), restore func()) (aborted bool, err error) {
	for !c.attempt(c.begin(site, g), body, restore) {
		c.pause()
	}
	return c.aborted, c.err
}

func (c *course) begin(site *Site, g gid.ID) *Tx {
	alone, habit := !c.holding && c.startsAlone(site), site.modes()
	if !alone {
		clock.Heed()
	}
	t := c.startTime(alone)
	tx := claimDescriptor(g)
	tx.reset(site, t)
	if tx.alone, c.begun = alone, true; alone {
		habit, tx.coarse = 0, isUnobserved()
	}
	tx.chooseModes(habit, c)
	return tx
}

// A course is what an outermost transaction remembers between its attempts.
type course struct {
	conflicts uint8
	begun     bool
	holding   bool // the clock is held for the next attempt
	serial    bool // the next attempt is an owner from its start
	retried   bool // the last attempt called Retry with its reads not known exactly
	lingered  uint8
	exact     bool // the next attempt is to log its reads
	reran     bool
	aborted   bool
	err       error
	waiting   *waiting // set once an attempt has had to wait for something
}

// After this many conflicts a transaction takes the clock before it starts, and
// so cannot lose again.
const maxConflicts = 3

// attempt runs body once and reports whether the transaction is over.
func (c *course) attempt(tx *Tx, body func(*Tx), restore func()) (over bool) {
	committed := false
	defer func() {
		if !committed {
			// A panic or an Abort may come of values that were never committed.
			if tx.foreign && tx.unwinding <= aborting && !tx.other.Confirm() {
				tx.unwinding = conflicted
			}
			if tx.unwinding != running {
				_ = recover()
			}
			over = c.fail(tx, restore)
		}
	}()
	body(tx)
	if tx.coarse && tx.commitCoarse() || !tx.hasExtras && (!tx.owner && !mem.Race || tx.commitPlain()) {
		committed = true
		tx.count(stats.Commits)
		storeRelease(&tx.goroutine, 0)
		return true
	}
	if tx.hasExtras {
		tx.flushPending() // a nested level that panicked has had no flush
	}
	if (tx.shaken || settings.Active.Rerun) && c.disturb(tx) || tx.unwinding != running || !tx.commit() {
		return false
	}
	committed = true
	tx.finish()
	return true
}

// finish ends a committed transaction.
func (tx *Tx) finish() {
	tx.count(stats.Commits)
	hooks := tx.onCommit
	if len(tx.due) > 0 {
		hooks = append(tx.due, hooks...)
	}
	tx.release()
	if len(hooks) > 0 {
		runHooks(hooks)
	}
}

// fail ends an attempt that did not reach its commit, and reports whether the
// transaction is over. It lets go of everything before it returns, as the
// goroutine may be on its way out through a panic or Goexit.
func (c *course) fail(tx *Tx, restore func()) (over bool) {
	if tx.irrevocable {
		tx.commit()
		tx.finish()
		return true
	}
	why := tx.unwinding
	switch why {
	case aborting:
		c.aborted, c.err = true, tx.abortErr
	case retrying:
		c.prepareSleep(tx)
	case conflicted:
		c.sampleConflict(tx)
		c.conflicts = min(c.conflicts+1, maxOtherConflicts)
		c.serial = c.conflicts >= maxOtherConflicts || !tx.foreign && (tx.noteConflict() || c.conflicts >= maxConflicts)
	case needsMemory:
		c.serial = true
	}
	if tx.busyLock != nil {
		c.wait().lock = tx.busyLock
	}
	over = why == running || why == aborting
	var salvaged []action
	if over {
		salvaged = tx.salvage(&savepoint{})
	}
	if tx.foreign {
		c.abortOther(tx)
	} else {
		tx.rollBack()
	}
	if repeatAll(salvaged); restore != nil {
		restore()
	}
	tx.count(stats.Aborts)
	tx.undoHooks(0)
	hooks := tx.due
	tx.release()
	if len(hooks) > 0 {
		c.runAbortHooks(hooks)
	}
	return over
}

// pause waits for whatever the last attempt found missing.
func (c *course) pause() {
	switch w := c.waiting; {
	case w != nil && w.sleeper != nil:
		c.sleep()
	case c.retried:
		c.linger()
	case w != nil && w.lock != nil:
		c.awaitLock()
	case c.conflicts > 0 && engine.New == nil && clock.StandAside() == 0:
		hastm.Spin(100 << c.conflicts)
	}
}

// disturb applies the settings rerun and shake to an attempt that is about to
// commit, and reports whether it is to be undone instead.
func (c *course) disturb(tx *Tx) bool {
	switch {
	case tx.unwinding != running || tx.irrevocable || tx.openCommitted:
		return false
	case settings.Active.Rerun && !c.reran:
		c.reran, tx.unwinding = true, restarting
	case tx.shaken && !tx.owner && tx.oneIn(8):
		tx.unwinding = conflicted
	}
	return tx.unwinding != running
}
