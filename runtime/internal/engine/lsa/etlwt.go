package lsa

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// writeThrough is locking=etl-wt: lock at the first write, and change memory at
// once.
type writeThrough struct {
	originals mem.Log // the committed value of each byte written, once
}

func (l *writeThrough) store(t *Txn, w *mem.Word) bool {
	if !t.lock(w) {
		return false
	}
	old := *w
	if old.Mask = l.originals.Overlay(&old); old.Mask != 0 {
		old.Fetch()
		l.originals.Add(old)
	}
	engine.Store(w)
	return true
}

func (l *writeThrough) fetchCommitted(w *mem.Word) {
	w.Fetch()
	l.originals.Overlay(w)
}

func (l *writeThrough) undo(dropped []mem.Word, buffer *mem.Log) {
	for _, w := range dropped {
		neverWritten := l.originals.Overlay(&w)
		w.Mask &^= neverWritten
		buffer.Overlay(&w)
		engine.Store(&w)
	}
}

func (l *writeThrough) prepare(*Txn, *mem.Log) bool { return true }
func (l *writeThrough) apply(*mem.Log)              { l.originals.Reset() }

func (l *writeThrough) overwritten(*mem.Log) words {
	return func(yield func(mem.Word) bool) {
		for _, w := range l.originals.Words {
			if !yield(w) {
				return
			}
		}
	}
}

func (l *writeThrough) rollBack() bool {
	changed := l.originals.Len() > 0
	for i := range l.originals.Words {
		engine.Store(&l.originals.Words[i])
	}
	l.originals.Reset()
	return changed
}
