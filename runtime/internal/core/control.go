package core

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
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
	if tx.mustBeRevocable("tm.Restart"); tx.state == owning {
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
func (tx *Tx) OnCommit(f func()) { tx.extra().onCommit.Add(tx.latest, f) }

// OnAbort is tm.OnAbort.
func (tx *Tx) OnAbort(f func()) { tx.extra().onAbort.Add(tx.latest, f) }

// Recovered follows a call of recover that returned value, so that user code never
// stops the unwinding of a transaction, nor sees the fault of a stale read.
func (tx *Tx) Recovered(value any) {
	if value != nil {
		tx.EndPrint(Heeded)
	}
	if tx.CheckRunning(); tx.state == speculating && mem.IsFault(value) {
		tx.throw(needsExclusion)
	}
}

// own gives the attempt memory to itself, up to date, until it ends.
func (tx *Tx) own() {
	if tx.state == speculating {
		tx.flushPending()
		if tx.pinner == nil {
			tx.throw(needsExclusion)
		}
		tx.must(tx.pinner.Pin(true))
		tx.writeInPlace()
	}
}

// writeInPlace follows the Pin of an attempt that is to stay pinned.
func (tx *Tx) writeInPlace() {
	tx.stopTrapping()
	// Each new value changes places with the old one, so that the positions
	// which nested levels remember stay right.
	for i := range tx.Logs.Writes.Words {
		tx.Logs.Writes.Words[i].Swap()
	}
	tx.state, tx.Logs.InPlace, tx.Logs.AllReads = owning, true, tx.mode&policy.Exact != 0
	tx.setPaths()
}

// IsIrrevocable reports whether the transaction may run code without barriers.
func (tx *Tx) IsIrrevocable() bool { return tx.state == irrevocable }

// BeIrrevocable makes the transaction run alone to its end, exactly once, with
// memory up to date. cause completes the phrase "because of".
func (tx *Tx) BeIrrevocable(cause string) { tx.beIrrevocable(cause, false) }

// BeIrrevocableBeside is BeIrrevocable for code that touches only memory which the
// transaction has exposed or opened, and so need not keep others out.
func (tx *Tx) BeIrrevocableBeside(cause string) { tx.beIrrevocable(cause, false) }

// CallWithoutClone is BeIrrevocable for a dynamic call of the named function.
func (tx *Tx) CallWithoutClone(name string) {
	tx.beIrrevocable("a dynamic call of "+name+", which has no transactional clone", true)
}

// beIrrevocable takes the time to note the stack if it is asked to, or if no one has allowed this.
func (tx *Tx) beIrrevocable(cause string, traced bool) {
	if tx.CheckRunning(); tx.state == irrevocable {
		return
	}
	e := tx.extra()
	surprises := tx.site.Flags&policy.Revocable != 0 || e.revocableLevels > 0
	if e.cause, e.causeStack = cause, nil; surprises || traced {
		e.causeStack = new(profile.Stack)
		e.causeStack.Capture()
	}
	if tx.own(); surprises && settings.Active.Strict {
		panic(Misuse("GOTM=strict=1: a transaction would become irrevocable, because of " + e.explain() +
			"; move that into tm.OnCommit, or allow it with //tm:atomic(relaxed)"))
	}
	tx.settle(false)
	tx.counters.Add(stats.Irrevocable)
	tx.sampleIrrevocable()
	tx.giveUpUndo()
}

// giveUpUndo makes an attempt that holds all it has used irrevocable.
func (tx *Tx) giveUpUndo() {
	e := tx.extra()
	if e.cause == "" {
		e.cause = "an effect that it has made"
	}
	tx.each(participant.Participant.Apply)
	tx.releaseParticipants()
	e.kept, e.bodyRuns, e.printers = nil, nil, nil
	tx.Logs.Writes.Reset()
	tx.fresh.clear()
	tx.state, tx.mode, tx.Logs.Unlogged, tx.Logs.AllReads = irrevocable, tx.mode&policy.Brief, true, false
	tx.setPaths()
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

// WillCallPure precedes the call of a //tm:pure function, which may begin a transaction
// or wait for another's. With looks set it may also look for the transaction's own writes.
func (tx *Tx) WillCallPure(looks bool) {
	if ExpectReentry(); tx.state == owning && tx.mode&policy.Brief != 0 {
		tx.site.NeverBrief()
		tx.throw(restarting)
	}
	if looks && tx.task != nil && !tx.task.ReadsUnseen() {
		tx.throw(needsExclusion)
	}
	if looks && tx.buffered() {
		tx.own()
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
		tx.extra().printers.Add(tx.latest, printer{state, tx.depth})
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
