package tls

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Task runs one chunk of iterations on a descriptor of its own, whose barriers
// come to it as they would to an engine. A method that returns false makes it give up.
type Task struct {
	taskState

	Reads, Writes mem.Log
	KeysRead      []uintptr
	keysWritten   map[uintptr]bool
}

type taskState struct {
	// Transactions counts those that its iterations have run outside any other.
	Transactions int

	team   *Team
	filter *hastm.Filter // while it runs
	buffer *mem.Log      // likewise
	serial int
	stripe uint8
	seen   int // it has caught up with this many tasks

	hasTurn  bool
	glancing bool
	marked   bool // it has read something while glancing
	blind    bool // a //tm:pure function may have read memory
	blurred  bool // it failed on marks alone
	wrote    bool
	inherits bool      // a task that it has caught up with wrote
	recent   [64]int32 // by address: a position in Reads, plus one

	glanced, read, written, inherited Lines

	began, elapsed int64
	checked        int64 // how long it had run when astray last looked
	iterations     int
	more           bool // iterations follow its last
	foreseen       bool // and the next task starts at the first of them
}

// A task gives up rather than log more words than this.
const maxTaskLog = 1 << 20

func (t *Task) clear() {
	t.taskState, t.keysWritten = taskState{}, nil
	t.Reads.Reset()
	t.Writes.Reset()
	if t.KeysRead = t.KeysRead[:0]; cap(t.KeysRead) > 1<<12 {
		t.KeysRead = nil
	}
}

// Start begins the task that a worker has claimed, on the worker's filter and buffer.
// The worker must call Poll first, and End last.
func (m *Team) Start(serial, worker int, filter *hastm.Filter, buffer *mem.Log) *Task {
	t, parent := &m.tasks[serial], &m.parent
	t.team, t.serial, t.filter, t.buffer, t.stripe = m, serial, filter, buffer, uint8(worker)
	t.hasTurn, t.began = true, host.Nanotime()
	if parent.Filter != nil {
		filter.Begin(parent.Filter.Snapshot)
		t.glancing = !parent.LogsReads && parent.Buffer == nil && !m.plan.Exact && len(m.spares) == 0 && !hastm.Objects
	}
	m.filters[worker].Store(filter)
	filter.Alert()
	return t
}

// Chunk returns how many iterations t is to run.
func (t *Task) Chunk() int { return t.team.plan.Chunk }

// Pass follows the part of t that finds where the next task starts, if more says
// that there is one. That part runs again, so it must not have written.
func (t *Task) Pass(more bool) bool {
	if t.wrote {
		return false
	}
	t.handOn()
	t.hasTurn, t.Transactions = false, 0
	t.team.Pass(more)
	return true
}

// Ran notes that t has run all but left of its iterations. more says whether the
// statement goes on, and foreseen whether from where the next task started.
func (t *Task) Ran(left int, more, foreseen bool) {
	t.iterations, t.more, t.foreseen = t.Chunk()-left, more, foreseen
}

// End reports to the round whether t has finished, and then empties its buffer.
func (t *Task) End(finished bool) {
	m := t.team
	if finished {
		if m.parent.Filter != nil && (t.glancing || !m.pinned()) {
			t.read.Set(&t.filter.Marks)
		}
		if t.glancing {
			t.glancing, t.glanced = false, t.read
		}
		if t.wrote {
			t.handOn()
		}
		t.Writes, *t.buffer = *t.buffer, t.Writes
		t.Writes.Freeze()
		t.elapsed = host.Nanotime() - t.began
	}
	t.buffer.Reset()
	if t.filter, t.buffer = nil, nil; t.hasTurn {
		m.Pass(false)
	}
	if !finished {
		m.Cancel(t.serial)
		return
	}
	if !t.more || !t.foreseen {
		m.Cancel(t.serial + 1)
	}
	m.Finish(t.serial)
}

// Accept declines every short cut but the gate.
func (*Task) Accept(_, _ unsafe.Pointer, _ uintptr) bool { return false }

// Load gives w its value in t's view.
func (t *Task) Load(w *mem.Word) bool {
	if t.glancing {
		ok := t.fetch(w)
		t.marked = true
		t.filter.Reopen()
		return ok
	}
	recent := &t.recent[uintptr(w.Addr)/mem.WordSize%uintptr(len(t.recent))]
	if *recent > 0 {
		if seen := &t.Reads.Words[*recent-1]; seen.Addr == w.Addr && seen.Mask == w.Mask {
			w.Merge(seen, w.Mask)
			return true
		}
	}
	if t.Reads.Len() >= maxTaskLog || t.touchesSpare(w) || !t.loadInherited(w) {
		return false
	}
	t.Reads.AddCopy(w)
	*recent = int32(t.Reads.Len())
	return true
}

// LoadFast is Load, since a task must agree with the sequential run in every read.
func (t *Task) LoadFast(words []mem.Word) bool {
	for i := range words {
		if !t.Load(&words[i]) {
			return false
		}
	}
	return true
}

// Store notes a write to t's buffer.
func (t *Task) Store(w *mem.Word) bool {
	t.noteWrite(uintptr(w.Addr))
	return t.buffer.Len() < maxTaskLog && !t.touchesSpare(w)
}

// StoreKey notes that t has put off a write to the part of a map that key stands for.
// No task can read that part from then on.
func (t *Task) StoreKey(key uintptr) {
	if t.keysWritten == nil {
		t.keysWritten = map[uintptr]bool{}
	}
	t.keysWritten[key] = true
	t.noteWrite(key)
}

func (t *Task) touchesSpare(w *mem.Word) bool {
	for _, spare := range t.team.spares {
		if spare.Overlaps(w.Addr, mem.WordSize) {
			return true
		}
	}
	return false
}

// EnterMap precedes a read of the part of the map at addr that key stands for.
func (t *Task) EnterMap(addr, key uintptr) bool {
	if len(t.KeysRead) >= maxTaskLog || t.sawKeyWritten(key) {
		return false
	}
	if n := len(t.KeysRead); n == 0 || t.KeysRead[n-1] != key {
		t.KeysRead = append(t.KeysRead, key)
	}
	m := t.team
	if m.parent.Filter != nil {
		ok := m.pinned() || t.enterMap(hastm.MapAddress(addr))
		if t.filter.Marks.Add(key); t.filter.Shared != 0 {
			t.filter.Marks.Add(hastm.MapAddress(addr))
		}
		return ok
	}
	m.engine.Lock()
	if m.doomed = m.doomed || !m.parent.Engine.EnterMap(addr, key); !m.doomed {
		return true
	}
	m.engine.Unlock()
	return false
}

// LeaveMap follows the read.
func (t *Task) LeaveMap() {
	if m := t.team; m.parent.Filter == nil {
		m.parent.Engine.LeaveMap()
		m.engine.Unlock()
	} else if !m.pinned() {
		hastm.MapReaders.Leave(t.stripe)
	}
}

// ShowRead does nothing: a task shows its reads as it fetches them.
func (*Task) ShowRead(*mem.Word) {}

// Release does nothing: a task may keep reads that it could forget.
func (*Task) Release(*mem.Word) {}

// Undo does nothing: a task may keep lines that it no longer writes.
func (*Task) Undo([]mem.Word, *mem.Log) {}
