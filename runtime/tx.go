package runtime

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/mem"
)

// A Tx describes one attempt at an outermost transaction. Descriptors are
// reused, and belong to one goroutine at a time.
type Tx struct {
	// While the clock reads gate, Peek needs no more than a mark; likewise
	// fastGate and PeekFast. They are the snapshot, or closed.
	gate, fastGate uint64
	snapshot       uint64 // odd while owner

	modes
	level
	site *Site

	// writes holds old values while owner, and new ones before that.
	writes mem.Log
	reads  mem.Log // kept only when cautious
	fresh  freshSet
	extras

	other     engine.Txn // takes the barriers while foreign is set
	ownEngine engine.Txn
	word      mem.Word
	polls     uint32

	goroutine atomic.Uintptr // zero while the descriptor is free
	next      *Tx
	plain     bool // no setting calls for a special mode
	counters  counters
	stripe    uint8
	probe     uint16
	random    uint64
	fence     hastm.Fence

	marks hastm.Marks
	_     [hastm.LineSize]byte
}

// closed is a time that the clock never reads.
const closed = ^uint64(0)

type modes struct {
	owner       bool // holds the clock, and writes in place
	irrevocable bool // an owner that keeps no logs
	cautious    bool // logs its reads exactly
	buffering   bool // until it is owner, writes go to the log only
	foreign     bool // runs under another engine, or as a task
	shaken      bool
	hasExtras   bool // one of the other modes but owner is set, or extras, reads or fresh may be in use
	unwinding   reason
}

// extras is the state that most transactions never touch.
type extras struct {
	actions   []action // undo for what is not a word
	kept      []action // what open children committed, to do again after an undo
	keyReads  []uintptr
	keyWrites []uintptr
	fastReads mem.Log // of a nested level, until the next flush
	locks     []*heldLock
	onCommit  []func()
	onAbort   []func()
	wakers    []<-chan struct{}

	abortErr  error
	busyLock  *heldLock // the lock that made the attempt restart
	cause     string    // why the transaction is irrevocable
	savedMap  uintptr   // a map that this level can restore whole
	mapWrites uint

	readsUnknown  bool // uninstrumented code has read memory
	openCommitted bool
	asleep        bool // is among the sleepers
}

// An action takes back one change that is not a store to a word.
type action interface {
	undo()
	// redo returns an action whose undo sets what this one covers to its
	// present state, or nil if there is no need.
	redo() action
}

// rare returns the extras, which will then be cleared when the attempt ends.
func (tx *Tx) rare() *extras {
	tx.hasExtras = true
	return &tx.extras
}

func (tx *Tx) clearExtras() {
	tx.reads.Reset()
	tx.fastReads.Reset()
	tx.fresh.clear()
	tx.word = mem.Word{}
	e := &tx.extras
	e.actions, e.kept, e.locks = emptied(e.actions), emptied(e.kept), emptied(e.locks)
	e.keyReads, e.keyWrites = emptied(e.keyReads), emptied(e.keyWrites)
	e.onCommit, e.onAbort, e.wakers = nil, nil, nil
	e.abortErr, e.busyLock, e.cause = nil, nil, ""
	e.savedMap, e.readsUnknown, e.openCommitted, e.asleep = 0, false, false, false
}

// emptied returns s with no elements, and without its storage if that is large.
func emptied[E any](s []E) []E {
	if cap(s) > 1<<12 {
		return nil
	}
	return cut(s, 0)
}

// cut shortens s without leaving references behind for the collector.
func cut[E any](s []E, n int) []E {
	if n < len(s) {
		clear(s[n:])
	}
	return s[:n]
}

// A reason says why the stack is unwinding.
type reason uint8

const (
	running reason = iota

	// These undo one level, or stop at an alternative.
	aborting
	retrying

	// These restart the outermost transaction.
	conflicted
	restarting  // by request, or to run in another mode
	needsMemory // a foreign attempt must run again as an owner
)

// unwind is the value of the runtime's own panics. Handlers look at
// Tx.unwinding instead, so it does not matter if user code swallows the panic:
// the next barrier or the end of the level throws again.
type unwind struct{}

func (unwind) Error() string { return "gotm: transaction is unwinding" }

func (tx *Tx) throw(why reason) {
	tx.unwinding, tx.hasExtras = why, true
	tx.gate, tx.fastGate = closed, closed
	panic(unwind{})
}

func (tx *Tx) checkRunning() {
	if tx.unwinding != running {
		panic(unwind{})
	}
}

// restartWith runs the transaction again, and from now on, in the modes f.
func (tx *Tx) restartWith(f Flags) {
	tx.site.learn(f)
	tx.throw(restarting)
}

// Recovered filters the result of recover, so that user code never stops the
// unwinding of a transaction.
func Recovered(tx *Tx, value any) any {
	tx.checkRunning()
	return value
}
