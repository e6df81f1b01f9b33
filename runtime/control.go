package runtime

import (
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// Abort is tm.Abort.
func Abort(tx *Tx, err error) {
	tx.mustBeRevocable("Abort")
	tx.rare().abortErr = err
	tx.throw(aborting)
}

// Restart is tm.Restart.
func Restart(tx *Tx) {
	tx.mustBeRevocable("Restart")
	// Counted as a conflict, since it is how fast readers report one.
	if tx.owner {
		tx.throw(restarting)
	}
	tx.throw(conflicted)
}

// Retry is tm.Retry. The sleep also ends when done, if not nil, is closed.
func Retry(tx *Tx, done <-chan struct{}) {
	tx.mustBeRevocable("Retry")
	if done != nil {
		tx.rare().wakers = append(tx.wakers, done)
	}
	tx.throw(retrying)
}

// A misuse is the value of a panic over a wrong use of package tm.
type misuse string

func (m misuse) Error() string { return string(m) }

func (tx *Tx) mustBeRevocable(name string) {
	tx.checkRunning()
	if tx.irrevocable {
		panic(misuse("tm." + name + " in a transaction that can no longer be undone, because of " + tx.cause))
	}
}

// Irrevocable makes the transaction run alone to its end, exactly once, with
// memory up to date. cause completes the phrase "because of".
func Irrevocable(tx *Tx, cause string) {
	if tx.irrevocable {
		return
	}
	tx.checkRunning()
	tx.own()
	tx.irrevocable, tx.cautious, tx.shaken = true, false, false
	tx.count(stats.Irrevocable)
	e := tx.rare()
	e.cause, e.actions, e.kept = cause, emptied(e.actions), emptied(e.kept)
	tx.sampleIrrevocable()
	tx.writes.Reset()
	tx.reads.Reset()
	tx.fastReads.Reset()
	tx.fresh.clear()
	tx.surrenderLocks()
	tx.setGates()
}

// Expose lets uninstrumented code read memory: it brings memory up to date and
// keeps other writers out until the transaction ends, which can still be undone.
func Expose(tx *Tx) {
	tx.checkRunning()
	tx.own()
	tx.rare().readsUnknown = true
}

// Unseal precedes the call of a //tm:pure function, which may begin a transaction, or
// wait for another's. So its site gives up running alone.
func Unseal(tx *Tx) {
	if engine.ExpectReentry(); tx.alone && tx.logsPlainly {
		tx.site.stopRunningAlone()
		tx.throw(restarting)
	}
}

// Settle is Unseal, and brings the transaction's own writes to memory, where the
// function may look for them.
func Settle(tx *Tx) {
	Unseal(tx)
	if tx.task != nil {
		tx.task.readsUnseen()
	}
	if !tx.owner && tx.writes.Len() > 0 && tx.unwinding == running {
		tx.own()
	}
}
