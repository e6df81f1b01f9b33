package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A fast read leaves no trace in an outermost transaction: its author checks
// what matters. That check covers the transaction as it was written, and not a
// larger one built around it. So in a nested level the tracking of fast reads is only
// postponed, and the flush that follows the level makes them reads of the whole.

func (tx *Tx) postponesFastReads() bool { return tx.depth > 0 && tx.state != irrevocable }

// SharesForFastRead is the short cut for LoadFast in the locking regime. If it succeeds, a copy
// of s may be used while the snapshot is current.
func (tx *Tx) SharesForFastRead(s mem.Span) bool {
	return !mem.Race && tx.locksLines() && tx.Filter.FastGate == tx.Filter.Snapshot && tx.admits.Shares(uintptr(s.Addr), s.Size)
}

// LoadFast is Load for tm.FastRead.
func (tx *Tx) LoadFast(dst unsafe.Pointer, src mem.Span) {
	if src.Size == 0 || tx.fresh.has(src.Addr) || tx.postponesFastReads() && tx.Logs.InPlace {
		tx.Load(dst, src) // a write in place could come before the flush
		return
	}
	tx.open(src, false)
	var few [4]mem.Word
	words := unsafe.Slice((*mem.Word)(mem.NoEscape(unsafe.Pointer(&few))), len(few))[:0]
	for offset := uintptr(0); offset < src.Size; {
		w, n := src.Word(offset)
		words, offset = append(words, w), offset+n
	}
	tx.must(tx.Engine.LoadFast(words))
	offset := uintptr(0)
	for i := range words {
		committed, w := &words[i], words[i]
		if tx.buffered() {
			committed.Mask = tx.Logs.Writes.Overlay(&w)
		}
		if mem.Race {
			tx.Engine.ShowRead(committed)
		}
		if committed.Mask != 0 && tx.postponesFastReads() {
			tx.extra().fastReads.AddCopy(committed)
		}
		w.Get(mem.Offset(dst, offset))
		first, last := w.Bounds()
		offset += last - first + 1
	}
}

// flush is TxFlush. Under the lookup scheme, later fast reads find the
// transaction's writes in its buffer; under the partial commit scheme the
// writes go to memory here, unless an open child may yet need the buffer.
func (tx *Tx) flush() {
	tx.CheckRunning()
	tx.counters.Add(stats.Flushes)
	tx.flushPending()
	if settings.Active.PartialCommit && tx.buffered() && tx.site.Needs()&policy.Buffers == 0 {
		tx.own()
	}
}

func (tx *Tx) hasPending() bool { return tx.extras != nil && tx.extras.fastReads.Len() > 0 }

// flushPending checks the postponed reads and tracks them.
func (tx *Tx) flushPending() {
	if !tx.hasPending() || tx.state.unwinding() {
		return
	}
	for _, seen := range tx.extras.fastReads.Words {
		tx.word = seen
		tx.loadCommitted(&tx.word)
		tx.must(tx.word.SameValue(&seen))
	}
	tx.extras.fastReads.Cut(0)
}
