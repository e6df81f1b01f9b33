package core

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// start sets up an attempt whose engine has begun.
func (tx *Tx) start(site *policy.Site, mode policy.Mode) {
	if tx.site != site {
		tx.site = site
		tx.holder.Runs(site.Party())
	}
	if Wary.Load()&Monitored != 0 {
		tx.book()
	}
	if site.Flags&policy.AnnouncesReentry == 0 && mode&policy.Exclusive == 0 {
		ExpectReentry()
	}
	if tx.startedIn == mode|started && tx.state == tx.startState { // the last attempt has left its paths
		tx.level, tx.Logs.Unlogged = level{}, false
		return
	}
	tx.level, tx.mode = level{}, mode
	tx.Logs.InPlace = mode&policy.Exclusive != 0 || mode&(policy.Locking|policy.Buffers) == policy.Locking
	tx.Logs.Unlogged, tx.Logs.AllReads = false, mode&(policy.LogsReads|policy.Exact) != 0
	tx.state = tx.running()
	if tx.setPaths(); tx.pinner != nil {
		tx.startedIn, tx.startState = mode|started, tx.state
	} else {
		tx.Filter.Trap.Set()
		tx.watch()
	}
}

// started keeps Paths.startedIn from being 0.
const started policy.Mode = 1 << 31

// confirm reports whether a panic or an Abort came of a view that was committed and
// current. To compare values does not do for a panic: memory that faulted may have been
// mapped again, at the same address.
func (tx *Tx) confirm() bool {
	byValues := tx.state <= locking && tx.Filter.Tenure == 0 && tx.pinner != nil && tx.Logs.AllReads
	return (!byValues || tx.Filter.Current()) && tx.txn.Confirm()
}

// watch makes loops poll the engine.
func (tx *Tx) watch() {
	if tx.Filter.Polls = 0; atomic.LoadUint32(&tx.Filter.Watched) == 0 {
		atomic.StoreUint32(&tx.Filter.Watched, 1)
	}
}

// attempt runs body once and reports whether the transaction is over.
func (t *transaction) attempt(tx *Tx, body func(*Tx), restore func()) (over bool) {
	committed := false
	defer func() {
		if committed {
			return
		}
		if (tx.state <= locking || tx.state == aborting) && !tx.confirm() {
			tx.state = conflicted
		} else if tx.state <= aborting && tx.state != irrevocable {
			tx.restartIfObjectsAreLost()
		}
		if tx.state.unwinding() {
			_ = recover()
		}
		over = t.fail(tx, restore)
	}()
	if body(tx); tx.extras != nil || !usual {
		tx.flushPending() // a nested level that panicked has had no flush
		t.disturb(tx)
	}
	if committed = !tx.state.unwinding() && tx.commit(); committed {
		tx.finish()
	}
	return committed
}

// disturb applies the settings rerun and shake to an attempt that is about to commit.
func (t *transaction) disturb(tx *Tx) {
	switch {
	case tx.state >= irrevocable || tx.openCommitted():
	case t.history.Reruns():
		tx.state = restarting
	case tx.mode&policy.Shaken != 0 && tx.state <= locking && tx.advisor.OneIn(8):
		tx.state = conflicted
	}
}

// commit makes the attempt final, or finds that it has conflicted. It is the only way
// that a descriptor commits.
func (tx *Tx) commit() bool {
	if tx.joined&(1<<joinEffects) != 0 {
		tx.settle(true)
	}
	if tx.Filter.Trap.Clear(); !tx.Logs.InPlace && !tx.txn.Commit(&tx.Logs.Writes) {
		tx.state = conflicted
		return false
	}
	if !wait.Sleepers.Empty() {
		tx.joined |= 1 << joinSleepers
	}
	if tx.joined == 1<<joinMaps && (tx.Logs.Unlogged || tx.Filter.Shared != 0) { // no one will ask for its keys
		tx.maps.Release()
		tx.joined = 0
	} else if tx.joined != 0 {
		tx.each(participant.Participant.Prepare)
		tx.each(participant.Participant.Apply)
	}
	tx.end()
	return true
}

// end lets go of all that an attempt holds, once it is committed or undone.
func (tx *Tx) end() engine.Memo {
	if tx.joined != 0 {
		tx.releaseParticipants()
	}
	if tx.pinner != nil {
		return tx.admits.End()
	}
	tx.admits.Withdraw()
	return tx.txn.End()
}

func (tx *Tx) releaseParticipants() {
	tx.each(participant.Participant.Release)
	tx.joined = 0
}

// finish follows a commit.
func (tx *Tx) finish() {
	tx.counters.Add(stats.Commits)
	if tx.extras == nil {
		tx.release()
		return
	}
	hooks := tx.extras.due
	for _, hook := range tx.extras.onCommit {
		hooks = append(hooks, hook.Value)
	}
	tx.release()
	runHooks(hooks)
}

// fail ends an attempt that did not reach its commit, and reports whether the
// transaction is over. It lets go of everything before it returns, as the
// goroutine may be on its way out through a panic or Goexit.
func (t *transaction) fail(tx *Tx, restore func()) (over bool) {
	if tx.state == irrevocable {
		tx.commit()
		tx.finish()
		return true
	}
	e, sleeps := tx.extra(), false
	if t.waits == nil {
		t.waits = e.waits
	}
	switch over = tx.state <= aborting; tx.state {
	case aborting:
		t.aborted, t.err = true, e.abortErr
	case retrying:
		sleeps = t.maySleep(tx)
	case conflicted:
		t.history.Conflicted(tx.mode, tx.Filter.Polls)
	case needsExclusion:
		t.history.RunAlone()
	}
	var spared []mem.Word
	if over {
		spared = tx.spareNewObjects(&level{})
	} else {
		t.sampleFailure(tx)
	}
	tx.undo(&level{})
	if e.openCommitted {
		tx.maps.Prepare()
		tx.wakeForOpenChild(tx.Logs.Writes.Words, over)
	}
	if sleeps {
		t.addSleeper(tx)
	}
	if tx.sleepers.Woken != nil {
		t.passOn(tx, over || sleeps)
	}
	tx.txn.Abort()
	if memo := tx.end(); memo != 0 {
		t.wait().memo = memo
	}
	if o := tx.admits.Obstacle(); o != (hastm.Obstacle{}) && !over {
		t.wait().obstacle = o
	}
	if storeAll(spared); restore != nil {
		restore()
	}
	tx.counters.Add(stats.Aborts)
	hooks := e.due
	tx.release()
	t.runAbortHooks(hooks)
	return over
}

// runHooks runs every hook, even if some panic, as deferred calls would be.
func runHooks(hooks []func()) {
	defer func() {
		if len(hooks) > 0 {
			runHooks(hooks)
		}
	}()
	for len(hooks) > 0 {
		f := hooks[0]
		hooks = hooks[1:]
		f()
	}
}

// runAbortHooks runs the hooks of an undone attempt. If one panics, the transaction will not sleep.
func (t *transaction) runAbortHooks(hooks []func()) {
	returned := false
	defer func() {
		if !returned && t.waits != nil && t.waits.sleeper != nil {
			t.waits.sleeper.Cancel()
		}
	}()
	runHooks(hooks)
	returned = true
}
