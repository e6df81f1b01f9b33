package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// Pin implements [engine.Pinner].
func (t *Txn) Pin(wait bool) bool {
	switch {
	case t.locking():
		return t.settle()
	case t.Pinned():
		return true
	case !t.takeClock(wait):
		return false
	}
	hastm.MapReaders.Drain()
	return true
}

// takeClock takes the clock with all reads valid. It fails on a conflict, and rather
// than join a crowd, in which each would keep a descriptor.
func (t *Txn) takeClock(wait bool) bool {
	now := t.filter.Snapshot
	if hastm.Global.TryAcquire(now) {
		t.filter.Move(now + 1)
		return true
	}
	taken := !hastm.Global.Crowded()
	if !wait {
		now, taken = hastm.Global.AcquireSoon()
	} else if taken {
		now = hastm.Global.Acquire()
	}
	if !taken {
		return false
	}
	if t.validate(now, now+1) != hastm.Clean {
		hastm.Global.Unpin(now)
		return false
	}
	t.moveTo(now + 1)
	return true
}

// PinWords implements [engine.Pinner].
func (t *Txn) PinWords(words []mem.Word) bool {
	ok := t.Pin(true)
	for i := 0; ok && t.locking() && i < len(words); i++ {
		ok = t.lock(linesAt(uintptr(words[i].Addr), 1), true)
	}
	return ok
}

// Unpin implements [engine.Pinner].
func (t *Txn) Unpin(stored []mem.Word) {
	if hastm.ShowOrder(); t.locking() {
		t.Yield()
		return
	}
	time := t.filter.Snapshot - 1
	if len(stored) == 0 {
		hastm.Global.Unpin(time)
	} else {
		time = hastm.Global.Release(linesOf(time, stored))
	}
	t.filter.Move(time)
}

// Observed implements [engine.Pinner].
func (t *Txn) Observed() bool { return hastm.Global.Heeded() }

// Commit implements [engine.Txn]. A reader is ordered at its snapshot, and needs nothing.
func (t *Txn) Commit(buffer *mem.Log) bool {
	if buffer.Len() == 0 {
		return true
	}
	if !t.PinWords(buffer.Words) {
		return false
	}
	for i := range buffer.Words {
		buffer.Words[i].Store()
	}
	t.stored = true
	return true
}

// Abort implements [engine.Txn].
func (*Txn) Abort() {}

// End implements [engine.Txn]. A pinned attempt moves the time on even if its writes in
// place were undone, since a reader may have loaded one of them.
func (t *Txn) End() engine.Memo {
	hastm.ShowOrder()
	if t.filter.Marks.Clear(); t.locking() || t.style&engine.Excludes != 0 {
		t.endLocking()
	}
	switch {
	case !t.Pinned():
	case t.logs.InPlace || t.stored:
		hastm.Global.Release(t.written())
	default:
		t.Unpin(nil)
	}
	t.stored, t.visits = false, false
	return 0
}

// written lists the lines that the attempt has changed. Listing many is not worth
// the time while no one is likely to ask.
func (t *Txn) written() hastm.Commit {
	const few = 4
	time, words := t.filter.Snapshot-1, t.logs.Writes.Words
	if t.logs.Unlogged || len(words) > few && !t.Observed() {
		return hastm.StartCommit(time).Everything()
	}
	m := linesOf(time, words)
	for _, key := range t.logs.KeyWrites {
		m = hastm.Global.Add(m, key)
	}
	return m
}

func linesOf(time uint64, words []mem.Word) hastm.Commit {
	m := hastm.StartCommit(time)
	for i := range words {
		m = hastm.Global.Add(m, uintptr(words[i].Addr))
	}
	return m
}
