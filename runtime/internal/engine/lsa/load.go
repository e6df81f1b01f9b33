package lsa

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// Load implements [engine.Txn].
func (t *Txn) Load(w *mem.Word, tracked bool) bool {
	at := stripeOf(uintptr(w.Addr))
	for round := 0; ; round++ {
		seen := t.locks.load(at)
		if seen.isTaken() {
			if seen.slot() == t.slotIndex {
				// The snapshot covered the lock when it was taken.
				t.locking.fetchCommitted(w)
				return true
			}
			if !t.awaitReadable(at, seen, round) {
				return t.conflict()
			}
			continue
		}
		w.Fetch()
		if t.fence.Loads(); t.locks.load(at) != seen {
			continue
		}
		switch {
		case !tracked:
			t.partial = true
		case t.covers(seen):
			t.track(w, seen)
		case t.extend(seen):
			if t.locks.load(at) != seen {
				continue
			}
			t.track(w, seen)
		default:
			return t.loadOld(w, at, seen) || t.conflict()
		}
		t.dependOn(seen)
		return true
	}
}

func (t *Txn) covers(s stamp) bool { return s < t.horizon || t.time.covers(s) }

func (t *Txn) track(w *mem.Word, seen stamp) {
	if !t.unlogged {
		t.reads.add(read{uintptr(w.Addr), w.Mask, seen})
	}
}

// ShowRead implements [engine.Txn]. Whoever has made w private waits for this attempt.
func (t *Txn) ShowRead(w *mem.Word) { engine.ShowRead(w, func() bool { return true }) }

// Release implements [engine.Txn].
func (t *Txn) Release(w *mem.Word) {
	t.partial = true
	t.reads.remove(uintptr(w.Addr), w.Mask)
}
