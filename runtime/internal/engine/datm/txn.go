// Package datm is the dependence-aware engine. Transactions that touch the same
// word are put in an order instead of being restarted: the later one reads what
// the earlier one has written, though it is not committed, and commits after it.
//
// Reads and writes are visible, in a table of cells (cells.go). Where two attempts
// meet in a cell, they get an edge in a graph that has no cycles (graph.go):
//
//   - A load follows the cell's writers if the graph allows. It takes the last
//     one's value, or waits for them to end. Otherwise it reads memory, and the
//     writers follow it.
//   - A store follows the cell's readers. A reader that must follow the store has
//     read a value that is now wrong, so one of the two restarts.
//
// An attempt commits when nothing precedes it. Memory changes only then, so what
// an attempt has read from memory is one committed state until it is doomed, and
// it looks for that after each load. Privatization thus needs no quiescence.
//
// Only values that hold no pointer are forwarded. A mixture of two strings, slices
// or interfaces would corrupt memory, and a forwarded pointer would lead to objects
// that the writer still changes with plain stores. A forwarded number can lead
// astray too, which headers.go makes harmless.
package datm

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

const (
	// After this many conflicts a transaction waits for writers instead of
	// taking their values.
	maxForwardedConflicts = 3

	// After this many polls on forwarded values an attempt waits for their
	// writers, before a runaway recursion can use up its stack.
	maxForwardedPolls = 128

	// An attempt that has read this many cells has much to lose by following a writer.
	longReader = 64

	// A load that has waited for this many writers in turn reports a conflict, or
	// a stream of them could hold it up for ever.
	maxWaits = 8
)

// A txn has a slot from Begin to End.
type txn struct {
	*slot
	count func(stats.Counter)
	polls int

	header  header
	lessons int // headers that it is yet to enter as sound
}

// New returns a Txn that counts forwarded values through count.
func New(count func(stats.Counter)) engine.Txn { return &txn{count: count} }

func (t *txn) Begin(a engine.Attempt) { t.slot, t.polls = claimSlot(a.Conflicts, uint64(a.Memo)), 0 }

// Accept always declines, since a reader must be visible before it loads.
func (*txn) Accept(_, _ unsafe.Pointer, _ uintptr) bool { return false }

func (t *txn) Load(w *mem.Word) bool { return t.load(w) && t.vet(w) }

func (t *txn) LoadFast(words []mem.Word) bool {
	t.fetchCommitted(words)
	for i := range words {
		if !t.vet(&words[i]) {
			return false
		}
	}
	return t.alive()
}

func (t *txn) load(w *mem.Word) bool {
	if !t.alive() {
		return false
	}
	for waits := range maxWaits {
		c, first := t.joinReaders(w)
		if c.writers.load()&^t.bit == 0 {
			w.Fetch()
			t.fence.Loads()
			return t.alive()
		}
		awaited := t.loadWritten(w, c, waits > 0 || len(t.reads) > longReader)
		if awaited == 0 {
			return t.alive()
		}
		// As a reader, it would be doomed by their next store.
		if first {
			t.leaveReaders(w)
		}
		if !t.await(awaited) {
			break
		}
	}
	return false
}

// loadWritten gives w a value when others have written to its cell, or returns
// the writers that must end first. With hurry set, it goes ahead of those that
// have no rank yet.
func (t *txn) loadWritten(w *mem.Word, c *cell, hurry bool) (awaited set) {
	graph.Lock()
	defer graph.Unlock()
	if !t.alive() {
		return 0
	}
	var earlier set
	var last *slot
	for writer := range (c.writers.load() & graph.live &^ t.bit).slots {
		if (!hurry || writer.rank != unranked) && writer.precede(t.slot) {
			if earlier |= writer.bit; last == nil || writer.rank > last.rank {
				last = writer
			}
		} else {
			t.precede(writer)
		}
	}
	if last == nil {
		w.Fetch()
		return 0
	}
	if t.conflicts >= maxForwardedConflicts || !last.forward(w) {
		return earlier
	}
	// The forwarded value must be the one that stays in memory.
	last.earlier.add(earlier &^ last.bit)
	t.sources.add(last.bit)
	t.count(stats.Forwards)
	return 0
}

// fetchCommitted reads words from memory between two commits.
func (t *txn) fetchCommitted(words []mem.Word) {
	fetch := func() {
		for i := range words {
			words[i].Fetch()
		}
	}
	if before := writeBacks.Load(); before%2 == 0 {
		fetch()
		if t.fence.Loads(); writeBacks.Load() == before {
			return
		}
	}
	graph.Lock()
	defer graph.Unlock()
	fetch()
}

// A commit that makes w private dooms the attempt before it stores.
func (t *txn) ShowRead(w *mem.Word) {
	engine.ShowRead(w, func() bool { return t.sources.load() == 0 && t.alive() })
}

// Release keeps the read while a forwarded value is in doubt, since only its
// readers hear that it has changed.
func (t *txn) Release(w *mem.Word) {
	if t.alive() && t.sources.load() == 0 {
		t.leaveReaders(w)
	}
}

func (t *txn) Store(w *mem.Word) bool {
	if !t.alive() {
		return false
	}
	c := t.joinWriters(w)
	if t.offer(w) {
		t.followReaders(c)
	}
	return t.alive()
}

// followReaders orders the attempt after the readers of c, whose value it has changed.
func (t *txn) followReaders(c *cell) {
	if c.readers.load()&^t.bit&^t.earlier.load() == 0 {
		return
	}
	graph.Lock()
	defer graph.Unlock()
	for reader := range (c.readers.load() &^ t.bit).slots {
		if t.alive() && graph.live&reader.bit != 0 && !reader.precede(t.slot) {
			t.victim(reader).doom()
		}
	}
}

// victim chooses who restarts when a store closes a cycle with reader. The
// storing attempt can do so at once, whereas the reader may compute for long
// before it notices; but not if that would take others with it.
func (t *txn) victim(reader *slot) *slot {
	if t.conflicts > reader.conflicts || t.dependents() != 0 {
		return reader
	}
	return t.slot
}

// Undo leaves the attempt among the writers, so later readers wait for its end.
func (t *txn) Undo(dropped []mem.Word, _ *mem.Log) {
	var readers set
	for i := range dropped {
		t.withdraw(&dropped[i])
		readers |= cellOf(&dropped[i]).readers.load()
	}
	if readers&^t.bit == 0 {
		return
	}
	graph.Lock()
	defer graph.Unlock()
	for reader := range (readers & t.dependents()).slots {
		reader.doom()
	}
}

// EnterMap confirms first: a wrong value could lead to a map that some goroutine
// is writing outside any transaction, and reading that is a fatal error.
func (t *txn) EnterMap(_, _ uintptr) bool {
	if !t.Confirm() {
		return false
	}
	t.inMap.Store(true)
	if !t.alive() {
		t.LeaveMap()
		return false
	}
	return true
}

func (t *txn) LeaveMap() { t.inMap.Store(false) }

func (t *txn) Poll() bool {
	if t.sources.load() != 0 {
		if t.polls++; t.polls >= maxForwardedPolls {
			return t.Confirm()
		}
	}
	return t.alive()
}

func (t *txn) Confirm() bool { return t.await(t.sources.load()) }

func (t *txn) Commit(buffer *mem.Log) bool {
	for t.await(everyone) {
		if t.tryCommit(buffer) {
			return true
		}
	}
	return false
}

func (t *txn) Abort() {
	graph.Lock()
	defer graph.Unlock()
	t.doom()
}

func (t *txn) End() engine.Memo {
	memo := engine.Memo(t.stalls)
	if t.slot != noSlot {
		t.free()
	}
	t.slot, t.header, t.lessons = nil, header{}, 0
	return memo
}
