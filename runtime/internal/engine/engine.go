// Package engine is the contract between the core and the algorithms that find
// conflicts. Each of those is a package below this one.
//
// The core keeps what all of them need: the logs, nesting, hooks, waiting and
// irrevocability. An engine sees aligned words, and decides what a read returns and
// when a commit may happen. It never calls the core: a method that returns false
// reports a conflict, and the core then ends the attempt.
package engine

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A Maker makes the Txn of one descriptor, which counts its events through count.
type Maker func(count func(stats.Counter)) Txn

// A Txn runs attempts, one at a time. Successive attempts may come from different
// goroutines.
//
// The calls of one attempt are Begin, any number of accesses, Commit or Abort
// (or a failed Commit and then Abort), and End.
type Txn interface {
	Begin(Attempt)
	Accessor

	// Confirm reports, waiting if need be, whether all that the attempt has read
	// is a committed and consistent state. The core asks before it lets a panic or
	// an Abort take effect.
	Confirm() bool
	// Commit makes the attempt's writes final. buffer holds those that are not in
	// memory yet, oldest first. An attempt that has written in place goes straight to End.
	Commit(buffer *mem.Log) bool
	// Abort leaves memory as if the buffered writes had never been made.
	Abort()
	// End lets go of everything, and may wait: for privatization safety after a
	// commit, or to back off after an abort.
	End() Outcome
}

// An Accessor is what barriers call.
type Accessor interface {
	// Accept is a short cut for Load. It tracks a read of the size bytes at addr, if it
	// can tell at once that their copy at value is right. False is no conflict.
	Accept(addr, value unsafe.Pointer, size uintptr) bool
	// Load gives w a value for its bytes, and tracks the read. The value is never
	// a buffered one: the core lays those over it.
	Load(w *mem.Word) bool
	// LoadFast gives words the values that were committed at one moment. Those need
	// neither agree with other reads nor stay valid.
	LoadFast(words []mem.Word) bool
	// ShowRead tells the race detector of a load just made, unless the load has, or
	// may have been of data that is no longer shared.
	ShowRead(w *mem.Word)
	// Release forgets the reads of w's bytes, if it can.
	Release(w *mem.Word)

	// Store announces a write that the core has put in the buffer.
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
}

// A Pinner is a Txn that can keep all other attempts out, and that reads through the
// mark filter. The core needs that to write in place or to a map, to lock a mutex,
// to call code without barriers, to commit an open child and to go to sleep.
//
// An attempt that needs it and whose Txn is no Pinner runs again under the default
// engine, once no such Txn is between Begin and Commit or Abort. It then changes
// memory without telling them.
type Pinner interface {
	Txn
	// Pin makes sure that all reads still stand, and lets no other attempt commit or
	// read a map until Unpin or End. With wait unset it fails sooner than park.
	Pin(wait bool) bool
	// Unpin ends that early, after the core has stored the given words.
	Unpin(stored []mem.Word)
	// Observed reports whether another attempt is likely to ask what this one wrote.
	Observed() bool
}

// An Attempt describes a run of an outermost transaction.
type Attempt struct {
	Time      uint64 // of its admission; odd if it is pinned from its start
	Conflicts int    // how many earlier attempts at this transaction lost one
	ReadOnly  bool   // it will not call Store
	Snapshot  bool   // snapshot isolation is enough
	Memo      Memo   // from the last attempt's Outcome, or zero
}

// An Outcome is what an engine has learnt from an attempt.
type Outcome struct {
	Memo   Memo
	HeldUp bool // it kept another attempt waiting for long
}

// Memo is what a contention manager remembers about a transaction.
type Memo uint64

// Logs record what an attempt has done. The core writes them.
type Logs struct {
	// Writes is a buffer of new values, or if InPlace is set, the old ones.
	Writes  mem.Log
	InPlace bool
	// Unlogged is set if Writes and KeyWrites may lack some writes.
	Unlogged bool
	// AllReads is set while Reads and KeyReads get every tracked read.
	AllReads bool

	Reads mem.Log
	// Keys stand for parts of maps. They are odd, so no word has one as its address.
	KeyReads, KeyWrites []uintptr
}
