package tls

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// If its parent has a filter, a task reads as the parent would, from a snapshot that
// it extends only past commits which touch none of the reads that led it there:
// its own, its parent's, and those of the tasks that gave it its start or a value.
// So it never follows a link to data that has become private. Otherwise its reads
// go through the parent's engine.

const maxExtensions = 8

// fetch gives w a committed value that agrees with all that t and its parent have read.
func (t *Task) fetch(w *mem.Word) bool {
	switch m := t.team; {
	case m.parent.Filter == nil:
		return m.useEngine(func() bool { return t.fetchThrough(m.parent.Engine, w) })
	case mem.Race && t.shows(w):
		return t.fetchShown(w)
	}
	for line, tries := t.lineOf(w), 0; tries < maxExtensions; tries++ {
		if !t.mayRead(line) {
			break
		}
		if w.Fetch(); t.filter.Current() {
			t.filter.Marks.Add(line)
			return true
		}
		if !t.extend() {
			break
		}
	}
	return false
}

// lineOf returns an address in the line that stands for w.
func (t *Task) lineOf(w *mem.Word) uintptr {
	if t.filter.Shared == 0 {
		return uintptr(w.Addr)
	}
	line, _ := hastm.ObjectAddress(uintptr(w.Addr))
	return line
}

// mayRead reports whether the line of addr stays as it is until the clock moves. In the locking
// regime it must be the parent's, or shared; and t makes it so if that takes no long wait.
func (t *Task) mayRead(addr uintptr) bool {
	if t.filter.Shared == 0 || hastm.IsShared(addr) || hastm.RecordOf(addr).Load()&^hastm.Flags == t.team.parent.Tenure {
		return true
	}
	return hastm.Share(addr) || hastm.RecordObstacle(addr, true).Await(func() bool { return false }) && hastm.Share(addr)
}

func (t *Task) fetchThrough(e Engine, w *mem.Word) bool {
	// The engine cannot tell a torn value when tasks take turns at its words.
	if !e.Load(w) || w.MayDescribePointer() && !e.Confirm() {
		return false
	}
	if mem.Race && t.shows(w) {
		e.ShowRead(w)
	}
	return true
}

// shows reports whether the race detector is to see the read of w. A task that is
// ahead of its turn may read what the sequential run never would, which is harmless
// for a number.
func (t *Task) shows(w *mem.Word) bool {
	return t.seen == t.serial && !t.hasTurn || !w.Scalar
}

// fetchShown is fetch under the clock, which orders it for the race detector.
func (t *Task) fetchShown(w *mem.Word) bool {
	if !t.team.pinned() {
		now, ok := hastm.Global.AcquireSoon()
		if !ok {
			return false
		}
		defer hastm.Global.Unpin(now)
		if t.snoop(now, now+1) != hastm.Clean {
			return false
		}
	}
	if !t.mayRead(t.lineOf(w)) {
		return false
	}
	hastm.ShowOrder()
	w.Fetch()
	w.ReportRead()
	t.filter.Marks.Add(t.lineOf(w))
	return true
}

func (t *Task) enterMap(line uintptr) bool {
	for range maxExtensions {
		if !t.mayRead(line) {
			break
		}
		if t.filter.EnterMap(t.stripe) {
			return true
		}
		if !t.extend() {
			break
		}
	}
	return false
}

// extend moves t's snapshot on. It never waits for long: that is left to the parent.
func (t *Task) extend() bool {
	if mem.Race { // the detector must see the ring read under the clock
		now, ok := hastm.Global.AcquireSoon()
		if !ok {
			return false
		}
		defer hastm.Global.Unpin(now)
		return t.snoop(now, now+1) == hastm.Clean
	}
	for range 200 {
		if now := hastm.Global.Time.Load(); hastm.Held(now) {
			hastm.Spin(100)
		} else if verdict := t.snoop(now, now); verdict != hastm.Moved {
			return verdict == hastm.Clean
		}
	}
	return false
}

// snoop moves t's snapshot to the time to, if it can. The clock reads now.
func (t *Task) snoop(to, now uint64) hastm.Verdict {
	m := t.team
	m.handing.Lock()
	defer m.handing.Unlock()
	for _, marks := range [...]*hastm.Marks{&t.filter.Marks, &m.parent.Filter.Marks, &m.handedOn} {
		if verdict := t.filter.Snoop(marks, to, now); verdict != hastm.Clean {
			return verdict
		}
	}
	t.filter.Snapshot = to
	return hastm.Clean
}

// handOn precedes the use by later tasks of what t has computed so far.
func (t *Task) handOn() {
	if m := t.team; m.parent.Filter != nil && !m.pinned() {
		var read Lines
		read.Set(&t.filter.Marks)
		m.handing.Lock()
		defer m.handing.Unlock()
		read.Mark(&m.handedOn)
	}
}
