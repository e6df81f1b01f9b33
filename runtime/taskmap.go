package runtime

import "github.com/gotm-dev/gotm/internal/base/mem"

// A task cannot write a map that others may be reading, so it leaves that to its
// parent. Until then no task can read what was written, and one that tries fails.

// A mapWrite is a write that a task has put off. It stands among the task's
// actions, where undoing a nested level drops it.
type mapWrite interface {
	action
	repeat(tx *Tx)
}

type entryWrite[K comparable, V any] struct {
	m       map[K]V
	key     K
	value   V
	present bool
}

func (*entryWrite[K, V]) undo()        {}
func (*entryWrite[K, V]) redo() action { return nil }
func (*entryWrite[K, V]) wipe() bool   { return false }

func (w *entryWrite[K, V]) repeat(tx *Tx) {
	if w.present {
		MapSet(tx, w.m, w.key, w.value)
	} else {
		MapDelete(tx, w.m, w.key)
	}
}

// putOff records a task's write, and reports whether it did. It leaves a nil map
// and the task's own to the caller.
func putOff[K comparable, V any](tx *Tx, w entryWrite[K, V]) bool {
	t, addr := tx.task, mapAddress(w.m)
	if addr == nil || !tx.startAccess(mem.Span{Addr: addr, Size: 1}) {
		return false
	}
	if t.keysWritten == nil {
		t.keysWritten = map[uintptr]bool{}
	}
	for _, part := range [...]uint64{entryPart(tx, w.key), contentsPart, lengthPart} {
		key := partKey(addr, part)
		t.keysWritten[key] = true
		t.noteWrite(key)
	}
	kept := w
	tx.actions = append(tx.actions, &kept)
	tx.mapWrites++
	return true
}

// sawKeyWritten reports whether t, or a task in its view, has put off a write to
// the part of a map that key stands for.
func (t *task) sawKeyWritten(key uintptr) bool {
	if t.inherits && t.inherited.Has(key) {
		for i := range t.seen {
			if t.round.tasks[i].keysWritten[key] {
				return true
			}
		}
	}
	return t.keysWritten[key]
}
