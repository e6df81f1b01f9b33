package core

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// A Misuse is the value of a panic over a wrong use of transactions.
type Misuse string

func (m Misuse) Error() string { return string(m) }

func (tx *Tx) mustBeRevocable(name string) {
	if tx.CheckRunning(); tx.state == irrevocable {
		panic(Misuse(name + " in a transaction that can no longer be undone, because of " + tx.extras.explain()))
	}
}

// Abort is tm.Abort.
func (tx *Tx) Abort(err error) {
	tx.mustBeRevocable("tm.Abort")
	tx.extra().abortErr = err
	tx.throw(aborting)
}

// RolledBack is the error of a transaction that ended in Rollback. Users never see it.
type RolledBack struct{}

func (RolledBack) Error() string { return "gotm: rolled back" }

// Rollback undoes the innermost transaction, which is returning an error.
func (tx *Tx) Rollback() {
	tx.mustBeRevocable("an error returned under //tm:atomic(rollback)")
	tx.Abort(RolledBack{})
}

// Restart is tm.Restart. It counts as a conflict, since it is how fast readers report one.
func (tx *Tx) Restart() {
	if tx.mustBeRevocable("tm.Restart"); tx.state == owning || tx.mode&(policy.Steady|policy.Locking) == policy.Steady|policy.Locking {
		tx.throw(restarting)
	}
	tx.throw(conflicted)
}

// Retry is tm.Retry, or the function of that name, whose sleep also ends by w.
func (tx *Tx) Retry(name string, w wait.Waker) {
	tx.mustBeRevocable(name)
	if tx.flushPending(); w.Done != nil || w.Left != nil {
		tx.extra().wakers = append(tx.extra().wakers, w)
	}
	tx.watchAtomics()
	tx.throw(retrying)
}

// OnCommit is tm.OnCommit.
func (tx *Tx) OnCommit(f func()) { participant.Note(&tx.extra().onCommit, tx.latest, f) }

// OnAbort is tm.OnAbort.
func (tx *Tx) OnAbort(f func()) { participant.Note(&tx.extra().onAbort, tx.latest, f) }

// Recovered follows a call of recover that returned value, so that user code never
// stops the unwinding of a transaction, nor sees the fault of a stale read.
func (tx *Tx) Recovered(value any) {
	if value != nil {
		tx.EndPrint(Heeded)
	}
	if tx.CheckRunning(); tx.state <= locking && mem.IsFault(value) {
		tx.throw(needsExclusion)
	}
}

// WillCallPure precedes the call of a //tm:pure function, which may begin a transaction
// or wait for another's. With looks set it may also look for the transaction's own writes.
func (tx *Tx) WillCallPure(looks bool) {
	ExpectReentry()
	tx.willWait()
	if looks && tx.task != nil && !tx.task.ReadsUnseen() {
		tx.throw(needsExclusion)
	}
	if looks && tx.buffered() {
		tx.own()
	}
	if tx.pinner != nil {
		tx.pinner.Yield()
	}
}

// A printer is the fmt.State of a formatting call that the transaction made. What
// is written to it becomes that call's result, and so needs no undoing.
type printer struct {
	state any
	depth int
}

// AddPrinter notes that fmt, called by the transaction, passes state to a Format method.
func (tx *Tx) AddPrinter(state any) {
	if _, isPointer := mem.Pointee(state); isPointer && tx.state != irrevocable {
		participant.Note(&tx.extra().printers, tx.latest, printer{state, tx.depth})
	}
}

// IsPrinter reports whether the present level has added x.
func (tx *Tx) IsPrinter(x any) bool {
	printers := tx.extra().printers
	for i := len(printers) - 1; i >= 0; i-- {
		if p := printers[i].Value; p.state == x {
			return p.depth == tx.depth
		}
	}
	return false
}
