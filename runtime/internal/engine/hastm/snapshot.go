package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// extend moves the snapshot to a later time.
func (t *Txn) extend() bool {
	for tries := 0; !mem.Race && tries < maxExtensions; tries++ {
		now, ok := t.awaitFree()
		if !ok {
			return false
		}
		switch t.validate(now, now) {
		case hastm.Clean:
			t.moveTo(now)
			return true
		case hastm.Hit:
			return false
		}
	}
	if t.locking() {
		return t.extendUnderClock(func() {})
	}
	return t.Confirm()
}

// awaitFree fails rather than join a crowd, or hold up one who is to run alone.
func (t *Txn) awaitFree() (now uint64, ok bool) {
	if t.locking() {
		return hastm.Global.AwaitLocking()
	}
	if hastm.Global.Heed(); hastm.Global.Crowded() && hastm.Held(hastm.Global.Time.Load()) {
		return 0, false
	}
	return hastm.Global.AwaitFree(), true
}

// extendUnderClock is extend in the locking regime, and then calls read with the clock still held.
func (t *Txn) extendUnderClock(read func()) bool {
	now, ok := hastm.Global.AcquireLocking()
	if !ok {
		return false
	}
	defer hastm.Global.Unpin(now)
	if ok = t.validate(now, now+1) == hastm.Clean; ok {
		t.moveTo(now)
		read()
	}
	return ok
}

func (t *Txn) moveTo(time uint64) {
	if time&^1 != t.filter.Snapshot {
		t.counters.Add(stats.Extensions)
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
	if verdict != hastm.Hit || !t.logs.AllReads || len(t.logs.KeyReads) > 0 || hastm.Locking(to) != t.locking() {
		return verdict
	}
	if t.locking() && !t.sharesReads() {
		return hastm.Hit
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

// sharesReads reports whether every line in the read log is shared, or could be made so.
func (t *Txn) sharesReads() bool {
	for i := range t.logs.Reads.Words {
		if w := &t.logs.Reads.Words[i]; w.Mask != 0 && !hastm.Share(linesAt(uintptr(w.Addr), 1).first) {
			return false
		}
	}
	return true
}
