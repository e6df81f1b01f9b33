// Package engine is the contract between the runtime and the algorithms that can
// stand behind its barriers in place of the default engine.
//
// The runtime keeps what all of them need: the buffer of writes, nesting, hooks
// and waiting. An algorithm sees aligned words, and decides what a read returns
// and when a commit may happen.
//
// Whatever needs memory to itself (writing a map, locking a mutex, calling
// uninstrumented code, an open commit, going to sleep in Retry, or too many
// conflicts) makes the runtime abort the attempt and run it again serially: it
// waits until no Txn is between Begin and End, keeps new ones out, and changes
// memory without telling the algorithm.
package engine

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// New makes the Txn of one descriptor, which counts its events through count.
// It is nil under the default engine. Package boot sets it.
var New func(count func(stats.Counter)) Txn

// An Attempt describes a run of an outermost transaction.
type Attempt struct {
	Conflicts int  // how many earlier attempts at this transaction lost one
	ReadOnly  bool // it will not call Store
	Snapshot  bool // snapshot isolation is enough
	// Memo belongs to the algorithm, and is kept from one attempt to the next.
	// It is zero at the first.
	Memo Memo
}

// Memo is what a contention manager remembers about a transaction.
type Memo [2]uint64

// A Txn runs attempts, one at a time. Successive attempts may come from different
// goroutines. A method that returns false reports a conflict, and the runtime
// then calls Abort.
//
// The calls of one attempt are Begin, any number of accesses, Commit or Abort
// (or a failed Commit and then Abort), and End.
type Txn interface {
	Begin(Attempt)

	// Load gives w a value for its bytes, never one that this attempt wrote: the
	// runtime lays the attempt's own writes over it. An untracked value must be
	// a committed one, but need neither agree with other reads nor stay valid.
	Load(w *mem.Word, tracked bool) bool
	// ShowRead tells the race detector of the load just made, unless it may have
	// been of data that is no longer shared.
	ShowRead(w *mem.Word)
	// Release forgets the reads of w's bytes, if it can.
	Release(w *mem.Word)
	// Store announces a write, which the runtime has put in the buffer.
	Store(w *mem.Word) bool
	// Undo announces that a nested level took back the words in dropped. buffer
	// holds the writes that remain.
	Undo(dropped []mem.Word, buffer *mem.Log)

	// EnterMap precedes a read of the part of a map that key stands for, and
	// LeaveMap follows it if EnterMap succeeded.
	EnterMap(key uintptr) bool
	LeaveMap()

	// Poll is called now and then by a loop that makes no access.
	Poll() bool
	// Confirm reports, waiting if need be, whether all that the attempt has read
	// was a committed and consistent state. The runtime asks before it lets a
	// panic or an Abort take effect.
	Confirm() bool

	// Commit makes the buffer's words, oldest first, the committed state.
	Commit(buffer *mem.Log) bool
	// Abort leaves memory as if the attempt had never run.
	Abort()
	// End follows the attempt, and may wait: for privatization safety after a
	// commit, or to back off after an abort. It returns the Memo for the next attempt.
	End() Memo
}

// Wary holds the reasons why a transaction cannot simply do without a descriptor.
var Wary atomic.Uint32

// The reasons.
const (
	Special   = 1 << iota // a setting calls for another engine or a special mode
	Reentrant             // the goroutine might be in a transaction already
)

// ExpectReentry is called before a speculative attempt runs plain code, which may begin
// a transaction. An owner need not call it, as that one would find the clock held.
func ExpectReentry() {
	if Wary.Load()&Reentrant == 0 {
		Wary.Or(Reentrant)
	}
}
