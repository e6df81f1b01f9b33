package lsa

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// writeBack is locking=etl-wb: lock at the first write, and change memory at the
// commit.
type writeBack struct{}

func (writeBack) store(t *Txn, w *mem.Word) bool { return t.lock(w) }
func (writeBack) fetchCommitted(w *mem.Word)     { w.Fetch() }
func (writeBack) undo([]mem.Word, *mem.Log)      {}
func (writeBack) prepare(*Txn, *mem.Log) bool    { return true }
func (writeBack) rollBack() bool                 { return false }

func (writeBack) overwritten(buffer *mem.Log) words {
	return func(yield func(mem.Word) bool) {
		for _, w := range buffer.Words {
			if w.Fetch(); !yield(w) {
				return
			}
		}
	}
}

func (writeBack) apply(buffer *mem.Log) {
	for i := range buffer.Words {
		engine.Store(&buffer.Words[i])
	}
}
