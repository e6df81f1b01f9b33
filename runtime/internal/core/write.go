package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// OpenForWrite reports whether the caller is to write s in place. If not, it must
// call Buffer.
func (tx *Tx) OpenForWrite(s mem.Span) bool {
	if log := &tx.Logs.Writes; log.Len()+mem.SmallWords <= tx.HeldRoom && tx.Filter.Mine != 0 && s.Size == s.Type.Size &&
		tx.Filter.Fits(uintptr(s.Addr), s.Size) && tx.admits.Hold(uintptr(s.Addr), hastm.Written) && log.AddSmall(s) {
		return true
	}
	if tx.keeps && tx.mutexes.Len() == 0 {
		if s.Size > 0 && !tx.fresh.has(s.Addr) {
			tx.lock(s, true)
			tx.logOld(s)
		}
		return true
	}
	if !tx.open(s, true) {
		return true
	}
	if tx.state == speculating && tx.mode&policy.Buffers != 0 {
		return false
	}
	tx.lock(s, true)
	tx.logOld(s)
	return true
}

// OpenInPlace lets code without barriers write s.
func (tx *Tx) OpenInPlace(s mem.Span) {
	if tx.open(s, true) {
		tx.lock(s, true)
		tx.logOld(s)
	}
}

func (tx *Tx) logOld(s mem.Span) {
	switch {
	case tx.Plain:
	case tx.Logs.Writes.Len() < mem.LongLog:
		tx.Logs.Writes.AddOld(s)
		tx.setRoom()
	default:
		tx.makeWay()
		var w mem.Word
		for offset := uintptr(0); offset < s.Size; {
			offset += w.Locate(&s, offset)
			tx.logOldWord(w)
		}
	}
}

func (tx *Tx) logOldWord(w mem.Word) {
	if log := &tx.Logs.Writes; log.Len() < mem.LongLog || !log.Covers(&w, tx.writes) {
		w.Fetch()
		log.AddCopy(&w)
	}
}

// Buffer records that dst is to get the value at src.
func (tx *Tx) Buffer(dst mem.Span, src unsafe.Pointer) {
	for offset := uintptr(0); offset < dst.Size; {
		n := tx.word.Locate(&dst, offset)
		tx.word.Set(mem.Offset(src, offset))
		tx.bufferWord(&tx.word)
		offset += n
	}
}

func (tx *Tx) bufferWord(w *mem.Word) {
	tx.Logs.Writes.Put(w, tx.writes)
	tx.Filter.SetGates(false, false)
	tx.startedIn = 0
	tx.must(tx.Engine.Store(w))
}

// storeWord writes w's value to its address, as a barrier would.
func (tx *Tx) storeWord(w mem.Word) {
	if tx.state == speculating && tx.mode&policy.Buffers != 0 {
		tx.word = w
		tx.bufferWord(&tx.word)
		return
	}
	if tx.lock(mem.Span{Addr: w.Addr, Size: 1}, true); !tx.Plain {
		tx.logOldWord(w)
	}
	w.Store()
}

func storeAll(words []mem.Word) {
	for i := range words {
		words[i].Store()
	}
}
