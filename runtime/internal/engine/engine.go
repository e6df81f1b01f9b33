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
	End() Memo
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

	// EnterMap precedes a read of the part of the map at m that key stands for, and
	// LeaveMap follows it if EnterMap succeeded.
	EnterMap(m, key uintptr) bool
	LeaveMap()

	// Poll is called now and then by a loop that makes no access.
	Poll() bool
}

// A Pinner is a Txn that can keep other attempts away from memory, and that reads through
// the mark filter. The core needs that to write in place or to a map, to lock a mutex,
// to call code without barriers, to commit an open child and to go to sleep. It may keep
// them away from more than is asked, and from all memory if the attempt is Pinned.
//
// An attempt that needs it and whose Txn is no Pinner runs again under the default
// engine, once no such Txn is between Begin and Commit or Abort. It then changes
// memory without telling them.
type Pinner interface {
	Txn
	// Pin makes sure that all reads still stand, and keeps them so until the next read, Unpin
	// or End. With wait unset it fails sooner than park.
	Pin(wait bool) bool
	// PinWords is Pin, and lets the core store words.
	PinWords(words []mem.Word) bool
	// Unpin ends that early, after the core has stored the given words.
	Unpin(stored []mem.Word)
	// Lock is Pin, and until End lets the attempt read the size bytes at addr with no
	// barriers, and with writes set, write them in place.
	Lock(addr, size uintptr, writes bool) bool
	// LockMap is Lock for the map at m. A lock for reading lasts only as long as a Pin.
	LockMap(m uintptr, writes bool) bool
	// Exclude keeps all other attempts out until End.
	Exclude() bool
	// Pinned reports whether all other attempts are kept out.
	Pinned() bool
	// Prevail makes sure that nothing can fail from now on, though others go on. If that
	// needs a token, the next attempt should have the Style HasToken.
	Prevail() (ok, needsToken bool)
	// Insist is Prevail for an attempt that has called Pin and whose writes are final.
	Insist()
	// Yield lets an attempt that has only read hold up no one, if it can.
	Yield()
	// Observed reports whether another attempt is likely to ask what this one wrote.
	Observed() bool
}

// An Attempt describes a run of an outermost transaction.
type Attempt struct {
	Time      uint64 // of its admission; odd if it is pinned from its start
	Age       int64  // when its transaction first lost a conflict, or 0
	Style     Style
	Conflicts int  // how many earlier attempts at this transaction lost one
	ReadOnly  bool // it will not call Store
	Snapshot  bool // snapshot isolation is enough
	Memo      Memo // from the last attempt's End, or zero
}

// A Style tells a Pinner how to treat an attempt.
type Style uint8

// The first five are chosen by the core, and the rest are a Pinner's own.
const (
	Brief     Style = 1 << iota // it is expected to end soon
	Biased                      // it will not wait, so it may keep what it holds for the next
	Steady                      // it is to lose to none but an older attempt
	Unseen                      // its reads are to hold up no one
	HasToken                    // it has the right to Prevail
	Impatient                   // it may not park
	Empty                       // it holds nothing yet
	Excludes                    // it has been locking lines, and now runs alone
)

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
