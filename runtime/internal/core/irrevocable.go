package core

import (
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// IsIrrevocable reports whether the transaction may run any code without barriers.
func (tx *Tx) IsIrrevocable() bool { return tx.Plain }

// BeIrrevocable makes the transaction run alone to its end, exactly once, with
// memory up to date. cause completes the phrase "because of".
func (tx *Tx) BeIrrevocable(cause string) { tx.beIrrevocable(cause, false, tx.runAlone) }

// BeIrrevocableBeside is BeIrrevocable for code that touches only memory which the
// transaction has exposed or opened, and so need not keep others out.
func (tx *Tx) BeIrrevocableBeside(cause string) { tx.beIrrevocable(cause, false, tx.prevail) }

// CallWithoutClone is BeIrrevocable for a dynamic call of the named function.
func (tx *Tx) CallWithoutClone(name string) {
	tx.beIrrevocable("a dynamic call of "+name+", which has no transactional clone", true, tx.runAlone)
}

// beIrrevocable takes the time to note the stack if it is asked to, or if no one has allowed this.
// After secure, the attempt can lose no conflict.
func (tx *Tx) beIrrevocable(cause string, traced bool, secure func()) {
	if tx.CheckRunning(); tx.state == irrevocable {
		if !tx.Plain && !tx.effects.making {
			secure()
		}
		return
	}
	e := tx.extra()
	surprises := tx.site.Flags&policy.Revocable != 0 || e.revocableLevels > 0
	if e.cause, e.causeStack = cause, nil; surprises || traced {
		e.causeStack = new(profile.Stack)
		e.causeStack.Capture()
	}
	if secure(); surprises && settings.Active.Strict {
		panic(Misuse("GOTM=strict=1: a transaction would become irrevocable, because of " + e.explain() +
			"; move that into tm.OnCommit, or allow it with //tm:atomic(relaxed)"))
	}
	tx.settle(false)
	tx.counters.Add(stats.Irrevocable)
	tx.sampleIrrevocable()
	tx.giveUpUndo()
}

// prevail lets nothing make the attempt fail, while others go on.
func (tx *Tx) prevail() {
	if tx.state != irrevocable {
		if tx.willWait(); tx.pinner == nil {
			tx.restartWith(policy.Locking)
		}
		tx.own()
	}
	if tx.pinned() {
		return
	}
	ok, needsToken := tx.pinner.Prevail()
	if needsToken {
		tx.nextAttempt().needsToken = true
		tx.throw(restarting)
	}
	tx.must(ok)
}

// giveUpUndo makes an attempt that can lose no conflict irrevocable.
func (tx *Tx) giveUpUndo() {
	e := tx.extra()
	if e.cause == "" {
		e.cause = "an effect that it has made"
	}
	// Beside others it goes on logging its writes, for those who sleep on them.
	beside := !tx.pinned()
	if beside && tx.joined&(1<<joinMaps) != 0 {
		tx.maps.Prepare()
	}
	tx.each(participant.Participant.Apply)
	tx.releaseParticipants()
	e.kept, e.bodyRuns, e.printers = nil, nil, nil
	if !beside {
		tx.Logs.Writes.Reset()
		tx.fresh.clear()
	}
	tx.state, tx.Logs.Unlogged, tx.Logs.AllReads = irrevocable, !beside, false
	tx.Filter.Trap.Clear()
	tx.mode &= policy.Exclusive | policy.Locking
	tx.setPaths()
}

// insist is giveUpUndo for an attempt that holds all it has used, and has begun to make its effects.
func (tx *Tx) insist() {
	if tx.giveUpUndo(); tx.locksLines() {
		tx.sleepers.Apply() // it may have to let go of what it has written
		tx.sleepers.Wake()
		tx.Logs.Writes.Cut(0)
		tx.Logs.KeyWrites, tx.writes = tx.Logs.KeyWrites[:0], 0
		tx.pinner.Insist()
	}
}

// explain completes the phrase "because of".
func (e *extras) explain() string {
	if e.causeStack != nil {
		if chain := e.causeStack.Chain(); chain != "" {
			return e.cause + ", in " + chain
		}
	}
	return e.cause
}
