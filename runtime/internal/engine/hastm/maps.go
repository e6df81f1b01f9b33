package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// A map is one line, and is read as a locked line is, or else by an announced reader: a racy
// read of it is fatal. Whoever holds the clock to change anything waits for those readers.
//
// They mark the keys that they read. In the locking regime the line's state says that it has
// such readers, and they also mark a second line, keysOf it. A writer then revokes the map by
// key: for each write it publishes the keys, and it shares the map again at its end. Only to
// leave the map locked does it publish the second line. It always looks for marks on both.

func keysOf(line uintptr) uintptr { return line ^ (hastm.LineMask+1)/2*hastm.LineSize }

// An attempt revokes by key at most this often.
const maxKeyWrites = 4

// EnterMap implements [engine.Accessor].
func (t *Txn) EnterMap(m, key uintptr) bool {
	if t.locking() {
		return t.enterLine(m, key)
	}
	for tries := 0; !t.Pinned() && (mem.Race || !t.filter.EnterMap(t.stripe)); tries++ {
		if mem.Race || tries == maxExtensions {
			if t.visits = t.takeClock(true); !t.visits {
				return false
			}
		} else if !t.extend() {
			return false
		}
	}
	t.filter.Marks.Add(key)
	t.announced = !t.Pinned()
	return true
}

// enterLine keeps an invisible attempt so, unless the map has lately been written.
func (t *Txn) enterLine(m, key uintptr) bool {
	line := mapLine(m).first
	for tries := 0; tries < maxExtensions && t.presence == hastm.Invisible && t.style&engine.Steady == 0; tries++ {
		if !hastm.IsShared(line) && t.style&engine.Unseen == 0 && hasCredit(hastm.RecordOf(line).Load()) || !hastm.ShareAs(line, hastm.SharedByKey) {
			break
		}
		if t.announced = t.filter.EnterMap(t.stripe); t.announced {
			hastm.ShowOrder()
			t.filter.Marks.Add(key)
			t.filter.Marks.Add(keysOf(line))
			return true
		}
		if !t.extend() {
			return false
		}
	}
	t.visits = t.staysInvisible()
	return t.LockMap(m, false)
}

// LeaveMap implements [engine.Accessor].
func (t *Txn) LeaveMap() {
	if t.announced {
		t.announced = false
		hastm.MapReaders.Leave(t.stripe)
	} else if t.visits {
		t.visits = false
		t.Unpin(nil)
	}
}

// LockMap implements [engine.Pinner].
func (t *Txn) LockMap(m uintptr, writes bool) bool {
	if !t.locking() {
		return t.Pin(true)
	}
	if t.exposed = t.exposed || writes; writes && t.keyWrites > 0 {
		return t.LockKeys(m, nil)
	}
	return t.lock(mapLine(m), writes)
}

// HoldsMap reports whether it is plain that the attempt may write the map at m.
func (t *Txn) HoldsMap(m uintptr) bool {
	return t.keyWrites == 0 && t.filter.HasWritten(hastm.MapAddress(m))
}

// HoldMap is Hold for a write to the map at m.
func (t *Txn) HoldMap(m uintptr) bool {
	return t.keyWrites == 0 && t.filter.Mine != 0 && t.Hold(hastm.MapAddress(m), hastm.Written)
}

// WritesByKey reports whether a write to the map at m must call LockKeys or LockMap, even
// if the attempt holds the map.
func (t *Txn) WritesByKey(m uintptr) bool {
	return t.keyWrites > 0 || hastm.StateOf(hastm.MapAddress(m)) == hastm.SharedByKey
}

// LockKeys is LockMap, in the locking regime, for one write that changes only keys. If those
// are nil, it may change anything.
func (t *Txn) LockKeys(m uintptr, keys []uintptr) bool {
	if t.exposed, t.unusual = true, true; !t.settle() {
		return false
	}
	line, first := mapLine(m), len(t.held)
	var l *lock
	if !t.holds(line.first) {
		if !t.take(line.first, hastm.Taken, true) {
			return false
		}
		l = &t.held[first]
		if l.byKey = l.state == hastm.SharedByKey; l.byKey {
			t.partial = append(t.partial, line.first)
		}
	} else if l = t.lockByKey(line.first); l == nil {
		return t.lock(line, true)
	}
	if t.keyWrites++; t.keyWrites > maxKeyWrites || l.history(t.holder.Tenure()).staysLocked() {
		keys = nil
	}
	if l.state != hastm.Locked && !t.revoke([]lock{*l}, keys) {
		t.giveBack(first)
		return false
	}
	l.byKey = l.byKey && keys != nil
	return t.Hold(line.first, hastm.Written)
}

// lockByKey returns the lock of a line that has been revoked only by key, or nil.
func (t *Txn) lockByKey(addr uintptr) *lock {
	for _, line := range t.partial {
		for i := 0; hastm.RecordOf(line) == hastm.RecordOf(addr) && i < len(t.held); i++ {
			if l := &t.held[i]; l.byKey && l.addr == line {
				return l
			}
		}
	}
	return nil
}

// shareKeys shares the maps that were revoked only by key, before anyone can be handed one.
func (t *Txn) shareKeys() {
	for _, l := range t.held {
		if l.byKey {
			hastm.SetState(l.addr, l.state)
		}
	}
	t.keyWrites, t.partial = 0, t.partial[:0]
}
