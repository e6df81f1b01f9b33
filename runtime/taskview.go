package runtime

import "github.com/gotm-dev/gotm/internal/base/mem"

// A task sees its parent's view, and over that the writes of the tasks that it has
// caught up with: those that were settled when it last looked. To catch up with
// one more, it checks that nothing it has read so far was changed by that one.
// A task is valid once it has caught up with all before it. A settled task no longer
// changes, and the round's count of them publishes it.
//
// At first a task only glances: it reads through the inline barriers, which leave
// nothing but marks. It starts to log values at the first write in its view, since
// those barriers would miss it.

// loadInherited gives each byte of w its value from the latest that has one: an
// earlier task, the parent's buffer, or memory.
func (t *task) loadInherited(w *mem.Word) bool {
	r, wanted := t.round, w.Mask
	if t.inherits && t.inherited.Has(uintptr(w.Addr)) {
		for i := t.seen - 1; i >= 0 && w.Mask != 0; i-- {
			if earlier := &r.tasks[i]; earlier.written.Has(uintptr(w.Addr)) {
				w.Mask = earlier.writes.Overlay(w)
			}
		}
	}
	if parent := r.parent; !parent.owner && parent.writes.Len() > 0 && w.Mask != 0 {
		w.Mask = parent.writes.Overlay(w)
	}
	if w.Mask == wanted {
		return t.fetch(w)
	}
	known, missing := *w, w.Mask
	if missing != 0 && !t.fetch(w) {
		return false
	}
	w.Merge(&known, wanted&^missing)
	w.Mask = wanted
	return true
}

func (t *task) noteWrite(addr uintptr) {
	t.stopGlancing()
	t.wrote = true
	t.written.Add(addr)
}

func (t *task) stopGlancing() {
	if t.glancing {
		t.glancing, t.tx.gate = false, closed
		if t.marked {
			t.glanced.Set(&t.tx.marks)
		}
	}
}

// catchUp brings the first n tasks into t's view, and reports whether all that
// it has read still holds there.
func (t *task) catchUp(n int) bool {
	for ; t.seen < n; t.seen++ {
		earlier := &t.round.tasks[t.seen]
		if !earlier.wrote {
			continue
		}
		if t.stopGlancing(); !t.agreesWith(earlier) {
			return false
		}
		t.inherits = true
		t.inherited.AddAll(&earlier.written)
		if t.tx != nil {
			t.tx.snapshot = t.round.parent.snapshot // to snoop again, for the reads of earlier
		}
	}
	return !t.blind || !t.inherits
}

func (t *task) agreesWith(earlier *task) bool {
	if t.blurred = t.marked && t.glanced.Meets(&earlier.written); t.blurred {
		return false
	}
	for i := range t.reads.Words {
		if seen := &t.reads.Words[i]; earlier.written.Has(uintptr(seen.Addr)) {
			now := *seen
			if earlier.writes.Overlay(&now); !now.SameValue(seen) {
				return false
			}
		}
	}
	for _, key := range t.keysRead {
		if earlier.keysWritten[key] {
			return false
		}
	}
	return true
}

// readsUnseen precedes the call of a //tm:pure function, which sees no buffer.
func (t *task) readsUnseen() {
	parent := t.round.parent
	if t.blind = true; t.inherits || !parent.owner && parent.writes.Len() > 0 {
		t.giveUp()
	}
}
