package lsa

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// Load implements [engine.Accessor].
func (t *Txn) Load(w *mem.Word) bool {
	for at := stripeOf(uintptr(w.Addr)); ; {
		seen, ok := t.fetch(w, at)
		switch {
		case !ok:
			return t.conflict()
		case seen.isTaken(): // the snapshot covered the lock when this attempt took it
			return true
		case t.covers(seen):
		case !t.extend(seen):
			return t.loadOld(w, at, seen) || t.conflict()
		case t.locks.load(at) != seen:
			continue
		}
		t.track(w, seen)
		t.dependOn(seen)
		return true
	}
}

// fetch gives w its committed value, and returns what its lock read meanwhile: a
// stamp, or this attempt's own hold.
func (t *Txn) fetch(w *mem.Word, at stripe) (seen stamp, ok bool) {
	for round := 0; ; round++ {
		switch seen = t.locks.load(at); {
		case seen == t.holding():
			t.locking.fetchCommitted(w)
			return seen, true
		case !seen.isTaken():
			w.Fetch()
			if t.fence.Loads(); t.locks.load(at) == seen {
				return seen, true
			}
		case !t.awaitReadable(at, seen, round):
			return seen, false
		}
	}
}

// A value that commits tear this often in a row counts as a conflict.
const maxTears = 16

// LoadFast implements [engine.Accessor]. If no lock has changed since its word was
// loaded, all words had their values when the last one was.
func (t *Txn) LoadFast(words []mem.Word) bool {
	t.partial = true
	var few [4]stamp
	for range maxTears {
		stamps := few[:0]
		for i := range words {
			seen, ok := t.fetch(&words[i], stripeOf(uintptr(words[i].Addr)))
			if stamps = append(stamps, seen); !ok {
				return t.conflict()
			} else if !seen.isTaken() {
				t.dependOn(seen)
			}
		}
		whole := true
		for i, seen := range stamps[:len(words)-1] {
			whole = whole && t.locks.load(stripeOf(uintptr(words[i].Addr))) == seen
		}
		if whole {
			return true
		}
	}
	return t.conflict()
}

func (t *Txn) covers(s stamp) bool { return s < t.horizon || t.time.covers(s) }

func (t *Txn) track(w *mem.Word, seen stamp) {
	if !t.unlogged {
		t.reads.add(read{uintptr(w.Addr), w.Mask, seen})
	}
}

// ShowRead implements [engine.Accessor]. Whoever has made w private waits for this attempt.
func (t *Txn) ShowRead(w *mem.Word) { engine.ShowRead(w, func() bool { return true }) }

// Release implements [engine.Accessor].
func (t *Txn) Release(w *mem.Word) {
	t.partial = true
	t.reads.remove(uintptr(w.Addr), w.Mask)
}
