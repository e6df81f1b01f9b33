package hastm

import (
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A Txn is an [engine.Pinner].
type Txn struct {
	filter   *hastm.Filter
	holder   *hastm.Holder
	logs     *engine.Logs
	counters *stats.Counters
	stripe   uint8 // among the map readers
	stored   bool  // Commit has written the buffer back
	// For the read of a map, it is announced, or else it may be pinned or settled for just that.
	announced, visits bool
	locks
}

// New returns a Txn that reads through filter. Txns with distinct stripes contend less.
func New(filter *hastm.Filter, holder *hastm.Holder, logs *engine.Logs, counters *stats.Counters, stripe uint8) Txn {
	holder.Init(filter)
	filter.Marks.Clear()
	filter.Marks.TakeCulprit()
	return Txn{filter: filter, holder: holder, logs: logs, counters: counters, stripe: stripe}
}

// A reader that writers outrun this often in a row stops them.
const maxExtensions = 8

// Begin implements [engine.Txn].
func (t *Txn) Begin(a engine.Attempt) {
	if a.Age != hastm.Youngest && hastm.Locking(a.Time) {
		t.unusual = true
		t.holder.Age.Store(a.Age)
	}
	if t.Start(a.Time, a.Style); t.locking() && a.Style&engine.Steady != 0 {
		t.settle() // if that fails, so will its first barrier
	}
}

// Start is Begin for a first attempt.
func (t *Txn) Start(time uint64, style engine.Style) {
	if hastm.ShowOrder(); hastm.Locking(time) {
		t.StartLocking(time, style)
		return
	}
	t.Disappear()
	if t.filter.Move(time); hastm.Held(time) {
		hastm.MapReaders.Drain()
	} else {
		t.filter.Trap.Set()
	}
}

// Pinned implements [engine.Pinner].
func (t *Txn) Pinned() bool { return hastm.Held(t.filter.Snapshot) }

func (t *Txn) locking() bool { return t.filter.Shared != 0 }

// Accept implements [engine.Accessor].
func (t *Txn) Accept(addr, _ unsafe.Pointer, size uintptr) bool {
	if t.locking() {
		return t.acceptLines(uintptr(addr), size)
	}
	if !t.filter.Current() {
		return false
	}
	t.filter.Marks.AddRange(uintptr(addr), size)
	return true
}

// Load implements [engine.Accessor].
func (t *Txn) Load(w *mem.Word) bool {
	if t.locking() {
		return t.loadLine(w)
	}
	if w.Fetch(); mem.Race || !t.filter.Current() {
		again := [1]mem.Word{*w}
		if !t.LoadFast(again[:]) {
			return false
		}
		*w = again[0]
	}
	t.filter.Marks.Add(uintptr(w.Addr))
	return true
}

// LoadFast implements [engine.Accessor].
func (t *Txn) LoadFast(words []mem.Word) bool {
	if t.locking() {
		return t.loadLines(words)
	}
	for tries := 0; !mem.Race && tries < maxExtensions; tries++ {
		if fetch(words); t.filter.Current() {
			return true
		}
		if !t.extend() {
			return false
		}
	}
	if !t.Pinned() {
		if !t.takeClock(true) {
			return false
		}
		defer t.Unpin(nil)
	}
	fetchShown(words)
	return true
}

func fetch(words []mem.Word) {
	for i := range words {
		words[i].Fetch()
	}
}

// fetchShown is fetch for words that cannot be changing.
func fetchShown(words []mem.Word) {
	for i := range words {
		words[i].Fetch()
		words[i].ReportRead()
	}
}

// Confirm implements [engine.Txn]. A view is consistent at all times, but a stale
// one may have led to memory that has since been unmapped. So it compares values
// only with the clock held.
func (t *Txn) Confirm() bool {
	switch {
	case t.Pinned() || t.settled() || !mem.Race && t.filter.Current():
		return true
	case t.locking():
		return t.extendUnderClock(func() {})
	case !t.takeClock(true):
		return false
	}
	t.Unpin(nil)
	return true
}

// ShowRead implements [engine.Accessor]. Loads show themselves.
func (*Txn) ShowRead(*mem.Word) {}

// Release implements [engine.Accessor]. A mark stays, but the read log overrules it.
func (*Txn) Release(*mem.Word) {}

// Store implements [engine.Accessor]. Writes matter only once they are in memory.
func (*Txn) Store(*mem.Word) bool { return true }

// Undo implements [engine.Accessor].
func (*Txn) Undo([]mem.Word, *mem.Log) {}

// Poll implements [engine.Accessor].
func (t *Txn) Poll() bool {
	atomic.StoreUint32(&t.filter.Watched, 0)
	return t.heed()
}
