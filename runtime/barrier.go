package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/mem"
)

// A call that Go does not inline costs more than all the rest of a read, and
// any function that holds a call is too big to inline. So generated code spells
// a read out in two steps:
//
//	v, ok := Peek(tx, p)
//	if !ok {
//		v = Load(tx, p)
//	}

// Peek reads *p and reports whether the value may be used. T is no struct or
// array: any write to *p covers its first byte, so one mark is enough.
func Peek[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	v = *p
	if !hastm.TotalOrder {
		tx.fence.Loads()
	}
	if clock.Time.Load() != tx.gate {
		return v, false
	}
	tx.marks.Add(uintptr(unsafe.Pointer(p)))
	return v, true
}

// PeekWide is Peek for a value of any size.
func PeekWide[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	v = *p
	if !hastm.TotalOrder {
		tx.fence.Loads()
	}
	if clock.Time.Load() != tx.gate {
		return v, false
	}
	tx.marks.AddEnds(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(v))
	return v, unsafe.Sizeof(v) <= hastm.LineSize
}

// Load reads *p.
func Load[T any](tx *Tx, p *T) (v T) {
	mem.CheckNil(p)
	if unsafe.Sizeof(v) > hastm.LineSize && !mem.Race && tx.gate != closed {
		if v = *p; tx.current() {
			tx.marks.AddRange(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(v))
			return v
		}
	}
	tx.load(unsafe.Pointer(&v), mem.Variable(p), tracked)
	return v
}

// Store writes v to *p.
func Store[T any](tx *Tx, p *T, v T) {
	mem.CheckNil(p)
	if isWord(p) && !tx.hasExtras && tx.writes.Short(longLog) && (tx.owner || tx.ownAtOnce()) {
		tx.writes.AddPresent(unsafe.Pointer(p), mem.TypeOf[T]().HasPointers())
		*p = v
	} else if span := mem.Variable(p); tx.prepareWrite(span) {
		*p = v
	} else {
		tx.buffer(span, unsafe.Pointer(&v))
	}
}

// isWord reports whether p points to exactly one aligned word.
func isWord[T any](p *T) bool {
	return unsafe.Sizeof(*p) == mem.WordSize && uintptr(unsafe.Pointer(p))%mem.WordSize == 0
}

// SettleResult puts the transaction's value of *p, a function's result, where the
// return will read it. The transaction made that variable, so no other can see it.
func SettleResult[T any](tx *Tx, p *T) {
	if !tx.owner && tx.unwinding == running && tx.writes.Len() > 0 {
		var v T
		tx.load(unsafe.Pointer(&v), mem.Variable(p), untracked)
		*p = v
		// What was read of it would no longer validate.
		tx.forget(mem.Variable(p), 0)
	}
}

// Zero returns the zero value of *p's type. It gives a name to a type that
// generated code may be unable to spell.
func Zero[T any](p *T) (zero T) { return }

// A readKind says what becomes of a read.
type readKind uint8

const (
	tracked   readKind = iota
	untracked          // a fast read of an outermost transaction
	postponed          // a fast read of a nested one, tracked from the next flush on
)

// load copies src, as the transaction sees it, to dst.
func (tx *Tx) load(dst unsafe.Pointer, src mem.Span, kind readKind) {
	shared := tx.startAccess(src)
	if mem.Race && !tx.owner && !tx.foreign {
		tx.pin()
		defer tx.unpin()
	}
	if !tx.foreign {
		src.ReportRead()
	}
	for offset := uintptr(0); offset < src.Size; {
		w, n := src.Word(offset)
		if shared {
			tx.loadWord(&w, kind)
		} else {
			w.Fetch()
		}
		w.Get(mem.Offset(dst, offset))
		offset += n
	}
}

func (tx *Tx) loadWord(w *mem.Word, kind readKind) {
	if tx.foreign {
		tx.loadOther(w, kind)
		return
	}
	if tx.fetch(w); tx.owner || tx.writes.Len() == 0 {
		tx.track(w, kind)
		return
	}
	committed := *w
	if committed.Mask = tx.writes.Overlay(w); committed.Mask != 0 {
		tx.track(&committed, kind)
	}
}

// Below this length, a repeated entry costs less than the search for it.
const longLog = 256

// track adds w, just fetched, to the reads.
func (tx *Tx) track(w *mem.Word, kind readKind) {
	switch kind {
	case tracked:
		addr := uintptr(w.Addr)
		if tx.cautious && (tx.reads.Len() < longLog || !tx.marks.Has(hastm.LineOf(addr)) || !tx.reads.Covers(w, 0)) {
			tx.reads.AddCopy(w)
		}
		tx.marks.Add(addr)
	case postponed:
		tx.rare().fastReads.Add(*w)
	}
}

// startAccess opens a barrier's slow path, and reports whether s is shared.
func (tx *Tx) startAccess(s mem.Span) bool {
	tx.checkRunning()
	if Poll(tx); tx.shaken {
		tx.shake()
	}
	return s.Size > 0 && !tx.fresh.has(s.Addr)
}

// prepareWrite reports whether the caller is to write s in place. If not, it
// must buffer the write.
func (tx *Tx) prepareWrite(s mem.Span) bool {
	if !tx.startAccess(s) {
		return true
	}
	if !tx.owner {
		if tx.buffering {
			return false
		}
		tx.own()
	}
	tx.logOld(s)
	return true
}

// prepareDirectWrite lets uninstrumented code write s.
func (tx *Tx) prepareDirectWrite(s mem.Span) {
	if tx.startAccess(s) {
		tx.own()
		tx.logOld(s)
	}
}

func (tx *Tx) logOld(s mem.Span) {
	if tx.irrevocable {
		return
	}
	if s.IsWord() && tx.writes.Short(longLog) {
		tx.writes.AddPresent(s.Addr, s.Type.HasPointers())
		return
	}
	for offset := uintptr(0); offset < s.Size; {
		w, n := s.Word(offset)
		if tx.writes.Len() < longLog || !tx.writes.Covers(&w, tx.writeFloor) {
			w.Fetch()
			tx.writes.AddCopy(&w)
		}
		offset += n
	}
}

// buffer records that dst is to get the value at src.
func (tx *Tx) buffer(dst mem.Span, src unsafe.Pointer) {
	for offset := uintptr(0); offset < dst.Size; {
		w, n := dst.Word(offset)
		w.Set(mem.Offset(src, offset))
		if tx.writes.Put(&w, tx.writeFloor); tx.foreign {
			tx.storeOther(w)
		}
		offset += n
	}
	tx.gate, tx.fastGate = closed, closed
}
