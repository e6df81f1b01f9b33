package lsa

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A locking mode decides when locks are taken and when memory changes.
type locking interface {
	store(t *Txn, w *mem.Word) bool
	// fetchCommitted gives w its committed value. The attempt holds its lock.
	fetchCommitted(w *mem.Word)
	undo(dropped []mem.Word, buffer *mem.Log)
	// prepare takes the locks that a commit still lacks.
	prepare(t *Txn, buffer *mem.Log) bool
	// overwritten yields the committed values that apply will replace.
	overwritten(buffer *mem.Log) words
	// apply completes a commit in memory.
	apply(buffer *mem.Log)
	// rollBack restores memory, and reports whether it had changed.
	rollBack() bool
}

type words func(yield func(mem.Word) bool)

type heldLock struct {
	at     stripe
	before stamp
}

const keptLocks = 1 << 13

// holding returns what this attempt's locks read.
func (t *Txn) holding() stamp { return taken | stamp(t.slotIndex) }

// lock takes the lock of w. The snapshot must cover its stamp, as for a read:
// that lets the attempt read under its own locks, and is the check for
// conflicting writes that snapshot isolation needs.
func (t *Txn) lock(w *mem.Word) bool {
	at := stripeOf(uintptr(w.Addr))
	for round := 0; ; round++ {
		switch seen := t.locks.load(at); {
		case seen == t.holding():
			return true
		case seen.isTaken():
			if !t.contend(at, seen, round) {
				return t.conflict()
			}
		case !t.covers(seen) && !t.extend(seen):
			return t.conflict()
		case t.locks[at].CompareAndSwap(uint64(seen), uint64(t.holding())):
			if !hastm.TotalOrder {
				t.locks.load(at) // plain stores must not show before the lock does
			}
			t.held = append(t.held, heldLock{at, seen})
			t.dependOn(seen)
			t.showWork()
			return true
		}
	}
}

func (t *Txn) unlockAt(s stamp) {
	for _, l := range t.held {
		t.locks[l.at].Store(uint64(s))
	}
	t.forgetLocks()
}

func (t *Txn) unlockUnchanged() {
	for _, l := range t.held {
		t.locks[l.at].Store(uint64(l.before))
	}
	t.forgetLocks()
}

func (t *Txn) forgetLocks() {
	if t.held = t.held[:0]; cap(t.held) > keptLocks {
		t.held = nil
	}
}
