package mem

import "unsafe"

// These add to a log the values that memory holds, just before they are replaced.

// Room returns the length up to which l needs neither more storage nor a search
// for repeated words.
func (l *Log) Room() int { return min(cap(l.Words), LongLog) }

// TryAddNumber appends the aligned word at addr, which is no pointer, if l is
// shorter than room. That is at most its Room.
//
//go:nocheckptr
func (l *Log) TryAddNumber(addr unsafe.Pointer, room int) bool {
	n := len(l.Words)
	if n >= room {
		return false
	}
	w := &l.Words[:room][n]
	w.bits, w.Addr, w.Mask, w.isPtr, l.Words = *(*uintptr)(addr), addr, Whole, false, l.Words[:n+1]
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
	w := &l.Words[:room][n]
	w.ptr, w.bits, w.Addr, w.Mask, w.isPtr, l.Words = *(*unsafe.Pointer)(addr), *(*uintptr)(addr), addr, Whole, true, l.Words[:n+1]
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
	if skew != 0 || s.Size%WordSize != 0 || s.Size > SmallWords*WordSize {
		return false
	}
	pointers := s.Type.firstPointers()
	n := len(l.Words)
	l.Words = l.Words[:n+int(s.Size/WordSize)]
	for i, words := uintptr(0), l.Words[n:]; i < uintptr(len(words)); i++ {
		w, addr := &words[i], unsafe.Add(s.Addr, i*WordSize)
		if w.Addr, w.bits, w.Mask, w.isPtr = addr, *(*uintptr)(addr), Whole, pointers&1 != 0; pointers&1 != 0 {
			w.ptr = *(*unsafe.Pointer)(addr)
		}
		pointers >>= 1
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
