package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/tls"
)

// Under the default engine a task reads as its parent would, from a snapshot that
// it extends only past commits which touch none of the reads that led it there:
// its own, its parent's, and those of the tasks that gave it its start or a value.
// So it never follows a link to data that has become private. Under another engine,
// its reads go through the parent's.

// fetch gives w a committed value that agrees with all that t and its parent have read.
func (t *task) fetch(w *mem.Word) bool {
	switch parent := t.round.parent; {
	case parent.foreign:
		return t.round.useEngine(func() bool { return t.fetchThrough(parent.other, w) })
	case mem.Race && t.shows(w):
		return t.fetchShown(w)
	}
	for range maxExtensionTries {
		if w.Fetch(); t.tx.current() {
			t.tx.marks.Add(uintptr(w.Addr))
			return true
		}
		if !t.extend() {
			break
		}
	}
	return false
}

func (t *task) fetchThrough(other engine.Txn, w *mem.Word) bool {
	// The engine cannot tell a torn value when tasks take turns at its words.
	if !other.Load(w, true) || w.MayDescribePointer() && !other.Confirm() {
		return false
	}
	if mem.Race && t.shows(w) {
		other.ShowRead(w)
	}
	return true
}

// shows reports whether the race detector is to see the read of w. A task that is
// ahead of its turn may read what the sequential run never would, which is harmless
// for a number.
func (t *task) shows(w *mem.Word) bool {
	return t.seen == t.serial && !t.hasTurn || !w.Scalar
}

// fetchShown is fetch under the clock, which orders it for the race detector.
func (t *task) fetchShown(w *mem.Word) bool {
	if !t.round.parent.owner {
		now, ok := clock.AcquireSoon()
		if !ok {
			return false
		}
		defer clock.Unpin(now)
		if t.snoop(now, now+1) != hastm.Clean {
			return false
		}
	}
	w.Fetch()
	w.ReportRead()
	t.tx.marks.Add(uintptr(w.Addr))
	return true
}

func (t *task) guardMaps() bool {
	if t.round.parent.owner {
		return true
	}
	for range maxExtensionTries {
		if mapReaders.Enter(t.tx.stripe); clock.Time.Load() == t.tx.snapshot {
			return true
		}
		if mapReaders.Leave(t.tx.stripe); !t.extend() {
			break
		}
	}
	return false
}

// extend moves t's snapshot on. It never waits for long: that is left to the parent.
func (t *task) extend() bool {
	if mem.Race { // the detector must see the ring read under the clock
		now, ok := clock.AcquireSoon()
		if !ok {
			return false
		}
		defer clock.Unpin(now)
		return t.snoop(now, now+1) == hastm.Clean
	}
	for range 200 {
		if now := clock.Time.Load(); hastm.Held(now) {
			hastm.Spin(100)
		} else if verdict := t.snoop(now, now); verdict != hastm.Moved {
			return verdict == hastm.Clean
		}
	}
	return false
}

// snoop moves t's snapshot to the time to, if it can. The clock reads now.
func (t *task) snoop(to, now uint64) hastm.Verdict {
	r, tx := t.round, t.tx
	r.handing.Lock()
	defer r.handing.Unlock()
	for _, marks := range [...]*hastm.Marks{&tx.marks, &r.parent.marks, &r.handedOn} {
		if verdict := clock.Snoop(marks, &tx.fence, tx.snapshot, to, now); verdict != hastm.Clean {
			return verdict
		}
	}
	tx.snapshot = to
	return hastm.Clean
}

// handOn precedes the use by later tasks of what t has computed so far.
func (t *task) handOn() {
	if r := t.round; !r.parent.foreign && !r.parent.owner {
		var read tls.Lines
		read.Set(&t.tx.marks)
		r.handing.Lock()
		defer r.handing.Unlock()
		read.Mark(&r.handedOn)
	}
}

// useEngine calls a method of the parent's engine, unless one has failed.
func (r *round) useEngine(call func() bool) bool {
	r.engine.Lock()
	defer r.engine.Unlock()
	r.doomed = r.doomed || !call()
	return !r.doomed
}
