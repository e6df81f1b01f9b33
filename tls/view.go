package tls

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
func (t *Task) loadInherited(w *mem.Word) bool {
	m, wanted := t.team, w.Mask
	if t.inherits && t.inherited.Has(uintptr(w.Addr)) {
		for i := t.seen - 1; i >= 0 && w.Mask != 0; i-- {
			if earlier := &m.tasks[i]; earlier.written.Has(uintptr(w.Addr)) {
				w.Mask = earlier.Writes.Overlay(w)
			}
		}
	}
	if m.parent.Buffer != nil && w.Mask != 0 {
		w.Mask = m.parent.Buffer.Overlay(w)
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

func (t *Task) noteWrite(addr uintptr) {
	t.stopGlancing()
	t.wrote = true
	t.written.Add(addr)
}

func (t *Task) stopGlancing() {
	if t.glancing {
		t.glancing = false
		if t.filter.SetGates(false, false); t.marked {
			t.glanced.Set(&t.filter.Marks)
		}
	}
}

// catchUp brings the first n tasks into t's view, and reports whether all that
// it has read still holds there.
func (t *Task) catchUp(n int) bool {
	for ; t.seen < n; t.seen++ {
		earlier := &t.team.tasks[t.seen]
		if !earlier.wrote {
			continue
		}
		if t.stopGlancing(); !t.agreesWith(earlier) {
			return false
		}
		t.inherits = true
		t.inherited.AddAll(&earlier.written)
		if parent := t.team.parent.Filter; t.filter != nil && parent != nil {
			t.filter.Snapshot = parent.Snapshot // to snoop again, for the reads of earlier
		}
	}
	return !t.blind || !t.inherits
}

func (t *Task) agreesWith(earlier *Task) bool {
	if t.blurred = t.marked && t.glanced.Meets(&earlier.written); t.blurred {
		return false
	}
	for i := range t.Reads.Words {
		if seen := &t.Reads.Words[i]; earlier.written.Has(uintptr(seen.Addr)) {
			now := *seen
			if earlier.Writes.Overlay(&now); !now.SameValue(seen) {
				return false
			}
		}
	}
	for _, key := range t.KeysRead {
		if earlier.keysWritten[key] {
			return false
		}
	}
	return true
}

// sawKeyWritten reports whether t, or a task in its view, has put off a write to
// the part of a map that key stands for.
func (t *Task) sawKeyWritten(key uintptr) bool {
	if t.inherits && t.inherited.Has(key) {
		for i := range t.seen {
			if t.team.tasks[i].keysWritten[key] {
				return true
			}
		}
	}
	return t.keysWritten[key]
}

// ReadsUnseen precedes the call of a //tm:pure function, which sees no buffer.
func (t *Task) ReadsUnseen() bool {
	t.blind = true
	return !t.inherits && t.team.parent.Buffer == nil
}
