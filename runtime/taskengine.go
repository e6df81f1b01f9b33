package runtime

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// A taskEngine is a task as its descriptor's barriers see it.
type taskEngine task

// A task gives up rather than log more words than this.
const maxTaskLog = 1 << 20

func (e *taskEngine) Load(w *mem.Word, _ bool) bool {
	t := (*task)(e)
	if t.glancing {
		ok := t.fetch(w)
		t.marked = true
		t.openGate()
		return ok
	}
	recent := &t.recent[uintptr(w.Addr)/mem.WordSize%uintptr(len(t.recent))]
	if *recent > 0 {
		if seen := &t.reads.Words[*recent-1]; seen.Addr == w.Addr && seen.Mask == w.Mask {
			w.Merge(seen, w.Mask)
			return true
		}
	}
	if t.reads.Len() >= maxTaskLog || t.touchesSpare(w.Addr) || !t.loadInherited(w) {
		return false
	}
	t.reads.AddCopy(w)
	*recent = int32(t.reads.Len())
	return true
}

func (e *taskEngine) Store(w *mem.Word) bool {
	t := (*task)(e)
	t.noteWrite(uintptr(w.Addr))
	return t.tx.writes.Len() < maxTaskLog && !t.touchesSpare(w.Addr)
}

func (e *taskEngine) EnterMap(key uintptr) bool {
	t := (*task)(e)
	if len(t.keysRead) >= maxTaskLog || t.sawKeyWritten(key) {
		return false
	}
	if n := len(t.keysRead); n == 0 || t.keysRead[n-1] != key {
		t.keysRead = append(t.keysRead, key)
	}
	r := t.round
	if r.parent.foreign {
		r.engine.Lock()
		if r.doomed = r.doomed || !r.parent.other.EnterMap(key); !r.doomed {
			return true
		}
		r.engine.Unlock()
		return false
	}
	if !t.guardMaps() {
		return false
	}
	t.tx.marks.Add(key)
	return true
}

func (e *taskEngine) LeaveMap() {
	switch r := e.round; {
	case r.parent.foreign:
		r.parent.other.LeaveMap()
		r.engine.Unlock()
	case !r.parent.owner:
		mapReaders.Leave(e.tx.stripe)
	}
}

func (e *taskEngine) Poll() bool { return (*task)(e).poll() }

// A task shows its reads as it fetches them.
func (*taskEngine) ShowRead(*mem.Word) {}

// A task may keep reads that it could forget, and lines that it no longer writes.

func (*taskEngine) Release(*mem.Word)         {}
func (*taskEngine) Undo([]mem.Word, *mem.Log) {}

// Its round begins and ends it, in other ways.

func (*taskEngine) Begin(engine.Attempt) {}
func (*taskEngine) Confirm() bool        { return false }
func (*taskEngine) Commit(*mem.Log) bool { return false }
func (*taskEngine) Abort()               {}
func (*taskEngine) End() engine.Memo     { return engine.Memo{} }
