package mem

import "unsafe"

// A Log is a list of words that can be cut back to an earlier length, and
// searched by address. Its index is built only once a long log is searched.
type Log struct {
	Words   []Word
	buckets []int32 // the newest word of each bucket, plus one
	indexed int     // Words[:indexed] are in the index

	// Words[:bounded] lie within [low, high], and have their bits in filter. So neither
	// a sweep over an array nor most reads beside a few scattered writes need a search.
	bounded   int
	low, high uintptr
	filter    uint64
}

// LongLog is the length below which a repeated word costs less than the search for it.
const LongLog = 256

const (
	scanLimit = 8       // a log this short is searched without the index
	keepLimit = 1 << 12 // a log that grew past this gives its memory back
)

// Len returns the number of words in l.
func (l *Log) Len() int { return len(l.Words) }

// Add appends w.
func (l *Log) Add(w Word) { l.Words = append(l.Words, w) }

// AddCopy is Add. It copies field by field, since a wide load of fields that
// were just stored stalls the processor.
func (l *Log) AddCopy(w *Word) {
	if len(l.Words) == cap(l.Words) {
		l.grow()
	}
	to := l.extend()
	to.Addr, to.ptr, to.bits, to.Mask, to.isPtr, to.Scalar = w.Addr, w.ptr, w.bits, w.Mask, w.isPtr, w.Scalar
}

func (l *Log) grow() {
	l.Words = append(make([]Word, 0, max(2*cap(l.Words), 4*SmallWords)), l.Words...)
}

// extend returns the next word, for which there must be room. It holds no pointers.
func (l *Log) extend() *Word {
	n := len(l.Words)
	l.Words = l.Words[:n+1]
	return &l.Words[n]
}

// AddSeen appends the aligned word at offset in the variable at addr, with what it
// holds in the copy at value. A pointer stays alive: another string or interface
// value in the same memory would pass for the one that was read.
//
//go:nocheckptr
func (l *Log) AddSeen(addr, value unsafe.Pointer, t *Type, offset uintptr) {
	if len(l.Words) == cap(l.Words) {
		l.grow()
	}
	w, seen := l.extend(), unsafe.Add(value, offset)
	w.Addr, w.bits, w.Mask = unsafe.Add(addr, offset), *(*uintptr)(seen), Whole
	if w.isPtr = t.HasPointers() && t.pointerAt(offset); w.isPtr {
		w.ptr = *(*unsafe.Pointer)(seen)
	}
}

// Cut drops all but the first n words, and with them their hold on the heap.
func (l *Log) Cut(n int) {
	for ; l.indexed > n; l.indexed-- {
		w := &l.Words[l.indexed-1]
		*l.bucket(w.Addr) = w.older
	}
	dropped := l.Words[n:]
	for i := range dropped {
		dropped[i].Addr, dropped[i].ptr = nil, nil
	}
	l.Words = l.Words[:n]
	if l.bounded = min(l.bounded, n); n == 0 {
		l.filter = 0
	}
}

// Reset empties l.
func (l *Log) Reset() {
	if cap(l.Words) > keepLimit {
		*l = Log{}
	} else if len(l.Words) > 0 {
		l.Cut(0)
	}
}

func (l *Log) bucket(addr unsafe.Pointer) *int32 {
	// Neighbouring words get neighbouring buckets, which suits the cache.
	a := uintptr(addr) / WordSize
	return &l.buckets[(a+(a>>6)*0x9e3779b1>>8)&uintptr(len(l.buckets)-1)]
}

func (l *Log) index() {
	if len(l.Words) > len(l.buckets) {
		size := 256
		for size < 2*len(l.Words) {
			size *= 2
		}
		l.buckets, l.indexed = make([]int32, size), 0
	}
	for ; l.indexed < len(l.Words); l.indexed++ {
		w := &l.Words[l.indexed]
		b := l.bucket(w.Addr)
		w.older, *b = *b, int32(l.indexed+1)
	}
}

func (l *Log) bound() {
	if l.bounded == 0 {
		l.low, l.high, l.filter = ^uintptr(0), 0, 0
	}
	for ; l.bounded < len(l.Words); l.bounded++ {
		l.widen(uintptr(l.Words[l.bounded].Addr))
	}
}

func (l *Log) widen(a uintptr) {
	l.low, l.high, l.filter = min(l.low, a), max(l.high, a), l.filter|filterBit(a)
}

func filterBit(a uintptr) uint64 { return 1 << (uint64(a>>6) * 0x9e3779b97f4a7c15 >> 58) }

// Freeze does now what searches would do as they need it. Until l changes,
// searching it then writes nothing, and so may be done by several goroutines.
func (l *Log) Freeze() {
	if len(l.Words) > scanLimit {
		l.bound()
		l.index()
	}
}

// Newest returns the position of the last word at addr, or -1.
func (l *Log) Newest(addr unsafe.Pointer) int {
	if len(l.Words) <= scanLimit {
		return l.scan(addr, len(l.Words)-1)
	}
	if l.bound(); l.Lacks(addr) {
		return -1
	}
	if l.indexed < len(l.Words) {
		l.index()
	}
	return l.follow(addr, int(*l.bucket(addr))-1)
}

// Older continues a search from position i, which Newest or Older returned.
func (l *Log) Older(i int) int {
	if len(l.Words) <= scanLimit {
		return l.scan(l.Words[i].Addr, i-1)
	}
	return l.follow(l.Words[i].Addr, int(l.Words[i].older)-1)
}

func (l *Log) scan(addr unsafe.Pointer, i int) int {
	for i >= 0 && l.Words[i].Addr != addr {
		i--
	}
	return i
}

func (l *Log) follow(addr unsafe.Pointer, i int) int {
	for i >= 0 && l.Words[i].Addr != addr {
		i = int(l.Words[i].older) - 1
	}
	return i
}

// Meets reports whether l has a word that holds any byte of s.
//
//go:nocheckptr
func (l *Log) Meets(s Span) bool {
	for offset := -int(uintptr(s.Addr) % WordSize); offset < int(s.Size); offset += int(WordSize) {
		if l.Newest(unsafe.Add(s.Addr, offset)) >= 0 {
			return true
		}
	}
	return false
}

// Covers reports whether the words from position floor on hold all of w's bytes.
func (l *Log) Covers(w *Word, floor int) bool {
	missing := w.Mask
	for i := l.Newest(w.Addr); i >= floor; i = l.Older(i) {
		if missing &^= l.Words[i].Mask; missing == 0 {
			return true
		}
	}
	return false
}

// Overlay gives w the newest value that l has for each of its bytes, and
// returns the mask of the bytes for which l has none.
func (l *Log) Overlay(w *Word) (missing uintptr) {
	missing = w.Mask
	for i := l.Newest(w.Addr); i >= 0; i = l.Older(i) {
		if found := &l.Words[i]; found.Mask&missing != 0 {
			w.Merge(found, found.Mask&missing)
			if missing &^= found.Mask; missing == 0 {
				break
			}
		}
	}
	return missing
}

// Put records a new value. Words before position floor stay as they are, so
// that cutting the log there takes the value back.
func (l *Log) Put(w *Word, floor int) {
	if i := l.Newest(w.Addr); i >= floor && l.Words[i].isPtr == w.isPtr {
		l.Words[i].Merge(w, w.Mask)
		l.Words[i].Mask |= w.Mask
		return
	}
	l.AddCopy(w)
	l.bound()
}

// Lacks reports whether it is plain, with no search, that l has no word at addr.
func (l *Log) Lacks(addr unsafe.Pointer) bool {
	return l.bounded == len(l.Words) && (l.filter&filterBit(uintptr(addr)) == 0 || uintptr(addr) > l.high || uintptr(addr) < l.low)
}

// Forget takes w's bytes out of the words from position floor on.
func (l *Log) Forget(w *Word, floor int) {
	for i := l.Newest(w.Addr); i >= floor; i = l.Older(i) {
		l.Words[i].Mask &^= w.Mask
	}
}

// Refresh gives the words at w's address w's value for its bytes.
func (l *Log) Refresh(w *Word) {
	for i := l.Newest(w.Addr); i >= 0; i = l.Older(i) {
		l.Words[i].Merge(w, w.Mask)
	}
}

// FirstChanged returns the first word whose value memory does not hold, or nil.
func (l *Log) FirstChanged() *Word {
	for i := range l.Words {
		if !l.Words[i].Unchanged() {
			return &l.Words[i]
		}
	}
	return nil
}
