package runtime

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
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
	watched   uint32 // atomic: Poll counts; set under another engine, and in a task by an alert
	task      *task  // what it runs, if it belongs to a round

	goroutine               atomic.Uintptr // zero while the descriptor is free
	next, older             *Tx            // in its list, and among all
	plain                   bool           // no setting calls for a special mode
	untilSample             int
	counters                counters
	stripe                  uint8
	conflicts, irrevocables sampler
	losses                  uint8 // see lossWeight
	probe                   uint16
	random                  uint64
	fence                   hastm.Fence

	marks hastm.Marks
	_     [hastm.LineSize]byte
}

// closed is a time that the clock never reads.
const closed = ^uint64(0)

type modes struct {
	room int // while writes is shorter than this, an old value need only be added to it

	owner       bool // holds the clock, and writes in place
	alone       bool // an owner from its start, by choice
	coarse      bool // runs alone, and does not publish what it wrote; see isUnobserved
	unwatched   bool // an owner that is running, not cautious and not shaken
	logsPlainly bool // an owner that is running, revocable and not shaken
	irrevocable bool // an owner that keeps no logs
	cautious    bool // logs its reads exactly
	exact       bool // must stay cautious even as owner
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
	due       []func() // abort hooks of levels that were undone
	wakers    []<-chan struct{}

	blame     *blame
	abortErr  error
	passFrom  int       // see passes
	busyLock  *heldLock // the lock that made the attempt restart
	cause     string    // why the transaction is irrevocable
	savedMap  uintptr   // a map that this level can restore whole
	mapWrites uint

	used          bool // more than the logs of maps and actions is in use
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
	// wipe empties the action for use by logAction, and reports whether it could.
	wipe() bool
}

// rare returns the extras, which will then be cleared when the attempt ends.
func (tx *Tx) rare() *extras {
	tx.hasExtras, tx.used = true, true
	return &tx.extras
}

func (tx *Tx) clearExtras() {
	if tx.reads.Len()+tx.fastReads.Len() > 0 {
		tx.reads.Reset()
		tx.fastReads.Reset()
	}
	tx.fresh.clear()
	e := &tx.extras
	if len(e.actions)+len(e.keyWrites)+len(e.keyReads) > 0 {
		tx.recycleActions()
		e.keyReads, e.keyWrites = emptied(e.keyReads), emptied(e.keyWrites)
	}
	if e.savedMap = 0; tx.foreign {
		tx.word = mem.Word{}
	}
	if e.used {
		e.blame.finish()
		*e = extras{actions: e.actions, keyReads: e.keyReads, keyWrites: e.keyWrites, fastReads: e.fastReads, locks: emptied(e.locks)}
	}
}

// recycleActions empties the log of actions. A few that can be used again stay
// in its storage, beyond its end.
func (tx *Tx) recycleActions() {
	if cap(tx.actions) > maxKeptStorage {
		tx.actions = nil
	}
	for i, a := range tx.actions {
		if i >= maxSpareActions || !a.wipe() {
			tx.actions[i] = nil
		}
	}
	tx.actions = tx.actions[:0]
}

const (
	maxSpareActions = 32
	maxKeptStorage  = 1 << 12 // elements
)

// logAction adds an action for the caller to fill in: if possible, the one that an
// earlier transaction logged at this position.
func logAction[A any, P interface {
	*A
	action
}](tx *Tx) P {
	if n := len(tx.actions); n < cap(tx.actions) {
		if spare, ok := tx.actions[:n+1][n].(P); ok {
			tx.actions = tx.actions[:n+1]
			return spare
		}
	}
	a := P(new(A))
	tx.actions = append(tx.actions, a)
	return a
}

// emptied returns s with no elements, and without its storage if that is large.
func emptied[E any](s []E) []E {
	if cap(s) > maxKeptStorage {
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
	tx.unwinding, tx.hasExtras, tx.logsPlainly, tx.unwatched, tx.room = why, true, false, false, 0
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
