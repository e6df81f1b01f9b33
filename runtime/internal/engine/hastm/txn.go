// Package hastm is the default engine: one clock, and marks in place of a read log.
//
// An attempt has a snapshot: a time at which all it has read was current. A read
// counts only if the clock still shows the snapshot after the load; it then marks
// its line. When the clock has moved, the attempt snoops the commits that it missed.
// If none wrote a marked line it extends its snapshot. Otherwise it conflicts, unless
// it logs its reads and their values all still stand.
//
// Memory changes only while an attempt is pinned: it has taken the clock at its
// snapshot. No one can thus write to data after a commit has made it private, and a
// stale reader discards what it loads there: privatization and publication are safe
// with no quiescence. Short forms keep the same protocol with no descriptor.
//
// Under the race detector every load is made with the clock held, so that the
// detector sees it ordered as a mutex would order it.
package hastm

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A Txn is an [engine.Pinner].
type Txn struct {
	filter *hastm.Filter
	logs   *engine.Logs
	count  func(stats.Counter)
	stripe uint8 // among the map readers
	stored bool  // Commit has written the buffer back
	visits bool  // the clock is held only for the read of a map
}

// New returns a Txn that reads through filter. Txns with distinct stripes contend less.
func New(filter *hastm.Filter, logs *engine.Logs, count func(stats.Counter), stripe uint8) Txn {
	return Txn{filter: filter, logs: logs, count: count, stripe: stripe}
}

// A reader that writers outrun this often in a row stops them.
const maxExtensions = 8

// Begin implements [engine.Txn].
func (t *Txn) Begin(a engine.Attempt) {
	if t.filter.Begin(a.Time); hastm.Held(a.Time) {
		hastm.MapReaders.Drain()
	}
}

func (t *Txn) pinned() bool { return hastm.Held(t.filter.Snapshot) }

// Accept implements [engine.Accessor].
func (t *Txn) Accept(addr, _ unsafe.Pointer, size uintptr) bool {
	if !t.filter.Current() {
		return false
	}
	t.filter.Marks.AddRange(uintptr(addr), size)
	return true
}

// Load implements [engine.Accessor].
func (t *Txn) Load(w *mem.Word) bool {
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
	for tries := 0; !mem.Race && tries < maxExtensions; tries++ {
		if fetch(words); t.filter.Current() {
			return true
		}
		if !t.extend() {
			return false
		}
	}
	if !t.pinned() {
		if !t.takeClock(true) {
			return false
		}
		defer t.Unpin(nil)
	}
	fetch(words)
	for i := range words {
		words[i].ReportRead()
	}
	return true
}

func fetch(words []mem.Word) {
	for i := range words {
		words[i].Fetch()
	}
}

// extend moves the snapshot to a later time.
func (t *Txn) extend() bool {
	hastm.Global.Heed()
	for range maxExtensions {
		if hastm.Global.Crowded() && hastm.Held(hastm.Global.Time.Load()) {
			return false
		}
		now := hastm.Global.AwaitFree()
		switch t.validate(now, now) {
		case hastm.Clean:
			t.moveTo(now)
			return true
		case hastm.Hit:
			return false
		}
	}
	return t.Confirm()
}

func (t *Txn) moveTo(time uint64) {
	if time&^1 != t.filter.Snapshot {
		t.count(stats.Extensions)
	}
	t.filter.Move(time)
}

// validate reports whether all reads still stand at the even time to. The clock
// reads now.
func (t *Txn) validate(to, now uint64) hastm.Verdict {
	f := t.filter
	if to == f.Snapshot {
		return hastm.Clean
	}
	verdict := f.Snoop(&f.Marks, to, now)
	// A map cannot be compared: it may have been made private, changed and linked again.
	if verdict != hastm.Hit || !t.logs.AllReads || len(t.logs.KeyReads) > 0 {
		return verdict
	}
	if changed := t.logs.Reads.FirstChanged(); changed != nil {
		f.Marks.Culprit = hastm.LineOf(uintptr(changed.Addr))
		return hastm.Hit
	}
	// A writer in place may have put back a value only for the moment.
	if f.Fence.Loads(); hastm.Global.Time.Load() != now {
		return hastm.Moved
	}
	return hastm.Clean
}

// EnterMap implements [engine.Accessor].
func (t *Txn) EnterMap(key uintptr) bool {
	for tries := 0; !t.pinned() && (mem.Race || !t.filter.EnterMap(t.stripe)); tries++ {
		if mem.Race || tries == maxExtensions {
			if t.visits = t.takeClock(true); !t.visits {
				return false
			}
		} else if !t.extend() {
			return false
		}
	}
	t.filter.Marks.Add(key)
	return true
}

// LeaveMap implements [engine.Accessor].
func (t *Txn) LeaveMap() {
	if !t.pinned() {
		hastm.MapReaders.Leave(t.stripe)
	} else if t.visits {
		t.visits = false
		t.Unpin(nil)
	}
}

// Confirm implements [engine.Txn]. A view is consistent at all times, but a stale
// one may have led to memory that has since been unmapped. So it compares values
// only with the clock held.
func (t *Txn) Confirm() bool {
	if t.pinned() || !mem.Race && t.filter.Current() {
		return true
	}
	if !t.takeClock(true) {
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
func (*Txn) Poll() bool { return true }
