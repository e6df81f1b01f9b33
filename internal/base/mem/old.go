package mem

import "unsafe"

// These add to a log the values that memory holds, just before they are replaced.

// Room returns the length up to which l needs neither more storage nor a search
// for repeated words.
func (l *Log) Room() int { return min(cap(l.Words), LongLog) }

// A header is the start of a Log, whose Room is then checked in place of its bounds.
type header struct {
	words *[LongLog]Word
	len   int
}

// TryAddNumber appends the aligned word at addr, which is no pointer, if l is
// shorter than room. That is at most its Room.
//
//go:nocheckptr
func (l *Log) TryAddNumber(addr unsafe.Pointer, room int) bool {
	n := len(l.Words)
	if n >= room {
		return false
	}
	(*header)(unsafe.Pointer(l)).len++
	w := &(*header)(unsafe.Pointer(l)).words[uint8(n)]
	w.bits, w.Mask, w.isPtr, w.Addr = *(*uintptr)(addr), Whole, false, addr
	return true
}

// TryAddPointer is TryAddNumber for a pointer.
//
//go:nocheckptr
func (l *Log) TryAddPointer(addr unsafe.Pointer, room int) bool {
	n := len(l.Words)
	if n >= room {
		return false
	}
	(*header)(unsafe.Pointer(l)).len++
	w := &(*header)(unsafe.Pointer(l)).words[uint8(n)]
	w.bits, w.Mask, w.isPtr, w.ptr, w.Addr = *(*uintptr)(addr), Whole, true, *(*unsafe.Pointer)(addr), addr
	return true
}

// SmallWords is the most that AddSmall adds.
const SmallWords = 8

// AddSmall is AddOld for one variable, in a log with room for SmallWords. It handles
// a few aligned words or a part of one, and reports whether s is that.
//
//go:norace
//go:nocheckptr
func (l *Log) AddSmall(s Span) bool {
	skew := uintptr(s.Addr) % WordSize
	if end := skew + s.Size; s.Size-1 < WordSize-1 && end <= WordSize {
		w := l.extend()
		w.Addr, w.Mask, w.isPtr = unsafe.Add(s.Addr, -int(skew)), leadingBytes[end]&^leadingBytes[skew], false
		w.bits = *(*uintptr)(w.Addr)
		return true
	}
	if (skew|s.Size)%WordSize != 0 || s.Size > SmallWords*WordSize {
		return false
	}
	pointers, n := s.Type.firstPointers(), len(l.Words)
	l.Words = l.Words[:n+int(s.Size/WordSize)]
	w := unsafe.Add(unsafe.Pointer(unsafe.SliceData(l.Words)), uintptr(n)*unsafe.Sizeof(Word{}))
	for offset := uintptr(0); offset < s.Size; offset, pointers = offset+WordSize, pointers>>1 {
		w, addr := (*Word)(unsafe.Add(w, offset*(unsafe.Sizeof(Word{})/WordSize))), unsafe.Add(s.Addr, offset)
		if w.bits, w.Mask, w.isPtr, w.Addr = *(*uintptr)(addr), Whole, pointers&1 != 0, addr; pointers&1 != 0 {
			w.ptr = *(*unsafe.Pointer)(addr)
		}
	}
	return true
}

// AddOld appends the words of s.
func (l *Log) AddOld(s Span) {
	if len(l.Words)+SmallWords <= cap(l.Words) && s.Size == s.Type.Size && l.AddSmall(s) {
		return
	}
	if (uintptr(s.Addr)|s.Size)%WordSize == 0 && !s.Type.HasPointers() && len(l.Words)+int(s.Size/WordSize) <= cap(l.Words) {
		l.addNumbers(s.Addr, int(s.Size/WordSize))
		return
	}
	for offset := uintptr(0); offset < s.Size; {
		if len(l.Words) == cap(l.Words) {
			l.grow()
		}
		w := l.extend()
		if addr := Offset(s.Addr, offset); uintptr(addr)%WordSize == 0 && s.Size-offset >= WordSize {
			w.Addr, w.Mask, w.isPtr = addr, Whole, s.Type.HasPointers() && s.Type.pointerAt(offset)
			offset += WordSize
		} else {
			offset += w.Locate(&s, offset)
		}
		w.Fetch()
	}
}

// addNumbers appends n aligned words that are no pointers. There is room for them.
//
//go:norace
//go:nocheckptr
func (l *Log) addNumbers(first unsafe.Pointer, n int) {
	words := l.Words[len(l.Words):][:n]
	l.Words = l.Words[:len(l.Words)+n]
	for i := range words {
		w, addr := &words[i], unsafe.Add(first, uintptr(i)*WordSize)
		w.Addr, w.bits, w.Mask, w.isPtr = addr, *(*uintptr)(addr), Whole, false
	}
}
