package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Load reads *p.
func Load[T any](tx *Tx, p *T) (v T) {
	mem.CheckNil(p)
	if !mem.Race && !tx.foreign {
		if v = *p; isWord(p) && tx.passesBuffer(unsafe.Pointer(p)) || tx.accept(unsafe.Pointer(p), unsafe.Pointer(&v), mem.TypeOf[T]()) {
			return v
		}
	} else if reader, ok := tx.directReader(); ok {
		addr := uintptr(unsafe.Pointer(p))
		if isWord(p) {
			glimpse := reader.Glimpse(addr)
			word := *p
			if tx.fence.Loads(); reader.TrackWord(addr, glimpse) {
				return word
			}
		}
		if reader.Readable(addr, unsafe.Sizeof(v)) {
			if v = *p; reader.Track(addr, unsafe.Sizeof(v)) {
				return v
			}
		}
	}
	tx.load(unsafe.Pointer(&v), mem.Variable(p), tracked)
	return v
}

// Store writes v to *p.
func Store[T any](tx *Tx, p *T, v T) {
	mem.CheckNil(p)
	if isWord(p) && (tx.owner || !tx.hasExtras) && tx.keepWord(unsafe.Pointer(p), mem.TypeOf[T]()) {
		*p = v
	} else if isWord(p) && isWord(&v) && tx.buffersPlainly() {
		if isPointer := mem.TypeOf[T]().HasPointers(); isPointer || !tx.writes.TryPutNumber(unsafe.Pointer(p), *(*uintptr)(unsafe.Pointer(&v))) {
			tx.writes.PutWord(unsafe.Pointer(p), unsafe.Pointer(&v), isPointer, tx.writeFloor)
		}
		tx.gate, tx.fastGate = closed, closed
	} else if span := mem.Variable(p); tx.prepareWrite(span) {
		*p = v
	} else {
		tx.buffer(span, unsafe.Pointer(&v))
	}
}

// keepWord prepares the write of an aligned word in place, if that is simple. The
// transaction is the owner, or in no special mode.
func (tx *Tx) keepWord(p unsafe.Pointer, t *mem.Type) bool {
	if !tx.owner && !tx.ownAtOnce() {
		return false
	}
	if t.HasPointers() {
		return tx.writes.TryAddPointer(p, tx.room)
	}
	return tx.writes.TryAddNumber(p, tx.room)
}

// buffersPlainly reports whether a write needs only to be put in the buffer.
func (tx *Tx) buffersPlainly() bool {
	return tx.buffering && !tx.owner && !tx.foreign && !tx.shaken && tx.unwinding == running && tx.fresh.added == 0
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

// passesBuffer is accept for an aligned word that is plainly not in the buffer.
func (tx *Tx) passesBuffer(p unsafe.Pointer) bool {
	if !tx.buffering || tx.cautious || tx.shaken || tx.unwinding != running || !tx.writes.Lacks(p) || !tx.current() {
		return false
	}
	tx.marks.Add(uintptr(p))
	return true
}

// accept tracks a read of the variable at p, which has just been copied to
// value, and reports whether the copy may be used. It handles only the common
// cases, and leaves the others to load.
func (tx *Tx) accept(p, value unsafe.Pointer, t *mem.Type) bool {
	if !tx.current() || tx.shaken || tx.unwinding != running {
		return false
	}
	size, buffered := t.Size, !tx.owner && tx.writes.Len() > 0
	if buffered || tx.cautious {
		if (uintptr(p)|uintptr(value)|size)%mem.WordSize != 0 || tx.cautious && (tx.reads.Len() >= mem.LongLog || tx.blame != nil || tx.fresh.has(p)) {
			return false
		}
		for offset := uintptr(0); buffered && offset < size; offset += mem.WordSize {
			if tx.writes.Newest(mem.Offset(p, offset)) >= 0 {
				return false
			}
		}
		for offset := uintptr(0); tx.cautious && offset < size; offset += mem.WordSize {
			tx.reads.AddSeen(p, value, t, offset)
		}
	}
	tx.marks.AddRange(uintptr(p), size)
	return true
}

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
	var w mem.Word
	for offset := uintptr(0); offset < src.Size; {
		n := w.Locate(&src, offset)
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

// track adds w, just fetched, to the reads.
func (tx *Tx) track(w *mem.Word, kind readKind) {
	switch kind {
	case tracked:
		addr := uintptr(w.Addr)
		if tx.cautious && (tx.reads.Len() < mem.LongLog || !tx.marks.Has(hastm.LineOf(addr)) || !tx.reads.Covers(w, 0)) {
			tx.reads.AddCopy(w)
		}
		if tx.marks.Add(addr); tx.blame != nil {
			tx.blame.noteRead(addr)
		}
	case postponed:
		tx.rare().fastReads.AddCopy(w)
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
	if tx.logsPlainly || !tx.hasExtras && s.Size > 0 && tx.ownAtOnce() {
		if s.Size > 0 && !tx.fresh.has(s.Addr) {
			tx.logOld(s)
		}
		return true
	}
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
	if tx.writes.Len() < mem.LongLog {
		tx.writes.AddOld(s)
		tx.setRoom()
		return
	}
	var w mem.Word
	for offset := uintptr(0); offset < s.Size; {
		n := w.Locate(&s, offset)
		if !tx.writes.Covers(&w, tx.writeFloor) {
			w.Fetch()
			tx.writes.AddCopy(&w)
		}
		offset += n
	}
}

// buffer records that dst is to get the value at src.
func (tx *Tx) buffer(dst mem.Span, src unsafe.Pointer) {
	var w mem.Word
	for offset := uintptr(0); offset < dst.Size; {
		n := w.Locate(&dst, offset)
		w.Set(mem.Offset(src, offset))
		if tx.writes.Put(&w, tx.writeFloor); tx.foreign {
			tx.storeOther(w)
		}
		offset += n
	}
	tx.gate, tx.fastGate = closed, closed
}
