package core

import (
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// Accept tracks a read of s, which has just been copied to value, and reports whether
// the copy may be used. It handles only the common cases, and leaves the others to Load.
func (tx *Tx) Accept(s mem.Span, value unsafe.Pointer) bool {
	logs := &tx.Logs
	if tx.state.unwinding() || tx.mode&policy.Watchful != 0 || tx.mutexes.Len() > 0 || tx.buffered() && logs.Writes.Meets(s) {
		return false
	}
	if logs.AllReads && ((uintptr(s.Addr)|uintptr(value)|s.Size)%mem.WordSize != 0 || logs.Reads.Len() >= mem.LongLog ||
		tx.extras != nil && tx.extras.sample != nil || tx.fresh.has(s.Addr)) {
		return false
	}
	if !tx.Engine.Accept(s.Addr, mem.NoEscape(value), s.Size) {
		return false
	}
	for offset := uintptr(0); logs.AllReads && offset < s.Size; offset += mem.WordSize {
		logs.Reads.AddSeen(s.Addr, value, s.Type, offset)
	}
	return true
}

// Protects precedes the copy of s by an attempt that may lock lines. It reports whether the
// copy may be used with no Accept.
func (tx *Tx) Protects(s mem.Span) bool {
	if tx.Filter.Mine != 0 && tx.Filter.Fits(uintptr(s.Addr), s.Size) && tx.admits.Hold(uintptr(s.Addr), 0) {
		return true
	}
	if !tx.Accepts || tx.pinner == nil || !tx.Logs.InPlace || tx.mutexes.Len() > 0 {
		return false
	}
	if s.Size == 0 || tx.fresh.has(s.Addr) {
		return true
	}
	access := tx.admits.Approach(uintptr(s.Addr), s.Size)
	tx.must(access != defaultengine.Lost)
	return access == defaultengine.Protected
}

// Load copies src, as the transaction sees it, to dst.
func (tx *Tx) Load(dst unsafe.Pointer, src mem.Span) {
	shared := tx.open(src, false)
	var w mem.Word
	for offset := uintptr(0); offset < src.Size; {
		n := w.Locate(&src, offset)
		if shared {
			tx.loadWord(&w)
		} else {
			w.Fetch()
		}
		w.Get(mem.Offset(dst, offset))
		offset += n
	}
}

func (tx *Tx) loadWord(w *mem.Word) {
	committed := &tx.word
	if *committed = *w; tx.buffered() {
		if committed.Mask = tx.Logs.Writes.Overlay(w); committed.Mask == 0 {
			return
		}
	}
	tx.loadCommitted(committed)
	w.Merge(committed, committed.Mask)
}

// loadCommitted gives w its value with none of the buffered writes, and tracks the read.
func (tx *Tx) loadCommitted(w *mem.Word) {
	if tx.must(tx.Engine.Load(w)); mem.Race {
		tx.Engine.ShowRead(w)
	}
	if tx.Logs.AllReads {
		tx.logRead(w)
	}
}

func (tx *Tx) logRead(w *mem.Word) {
	if reads := &tx.Logs.Reads; reads.Len() < mem.LongLog || !reads.Covers(w, 0) {
		reads.AddCopy(w)
	}
	tx.noteRead(uintptr(w.Addr))
}

// ReadsDirectly opens a read of s, and reports whether that needs no barriers.
func (tx *Tx) ReadsDirectly(s mem.Span) bool {
	if !tx.open(s, false) {
		return true
	}
	if !tx.Logs.InPlace || tx.Logs.AllReads {
		return false
	}
	tx.lock(s, false)
	return true
}

// open begins a barrier's slow path, and reports whether s is shared.
func (tx *Tx) open(s mem.Span, writes bool) bool {
	tx.CheckRunning()
	if atomic.LoadUint32(&tx.Filter.Watched) != 0 {
		if tx.Filter.Polls++; tx.Filter.Polls%hastm.PollInterval == 0 {
			tx.Poll()
		}
	}
	if tx.mode&policy.Shaken != 0 {
		tx.shake()
	}
	if tx.mode&policy.Pending != 0 && s.Type != nil {
		tx.showAtomics(s)
	}
	if tx.mode&policy.Counted != 0 && tx.locksLines() {
		tx.admits.CountBarrier(uintptr(s.Addr), s.Type == nil, writes)
	}
	if tx.mutexes.Len() > 0 {
		tx.mutexes.Show(s, writes)
	}
	return s.Size > 0 && !tx.fresh.has(s.Addr)
}

// shake drives an attempt down its rare paths, for the setting of that name.
func (tx *Tx) shake() {
	if tx.advisor.OneIn(64) {
		runtime.Gosched()
	}
	tx.must(tx.state > locking || tx.openCommitted() || !tx.advisor.OneIn(64))
}

// Poll lets the engine stop an attempt that is computing on values that have turned out wrong.
func (tx *Tx) Poll() {
	tx.CheckRunning()
	tx.must(tx.Engine.Poll())
}

// Release is tm.Release. It forgets only reads of the innermost level, since
// the levels around it may rely on theirs.
func (tx *Tx) Release(s mem.Span) {
	if tx.pinner != nil && !tx.Logs.AllReads && tx.state <= locking {
		tx.restartWith(policy.Exact | policy.Unseen) // a mark cannot be taken back
	}
	tx.forget(s, tx.reads)
}

// forget takes s out of the reads, from position floor on.
func (tx *Tx) forget(s mem.Span, floor int) {
	for offset := uintptr(0); offset < s.Size; {
		offset += tx.word.Locate(&s, offset)
		if tx.Logs.Reads.Forget(&tx.word, floor); tx.depth == 0 {
			tx.Engine.Release(&tx.word)
		}
	}
}

// Unbuffer puts the transaction's value of s in memory, where plain code will read it.
// The transaction made that variable, so no other can see it.
func (tx *Tx) Unbuffer(s mem.Span) {
	if tx.state != speculating || !tx.buffered() {
		return
	}
	for offset := uintptr(0); offset < s.Size; {
		w, n := s.Word(offset)
		w.Fetch()
		tx.Logs.Writes.Overlay(&w)
		w.Store()
		offset += n
	}
	tx.forget(s, 0) // what was read of it would no longer validate
}
