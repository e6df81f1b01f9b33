package mem

import "unsafe"

// WordSize is the size of a machine word in bytes.
const WordSize = unsafe.Sizeof(uintptr(0))

// Whole is the mask of all of a word's bytes.
const Whole = ^uintptr(0)

// A Word is some bytes of an aligned word of memory, with a value for them.
type Word struct {
	Addr  unsafe.Pointer
	ptr   unsafe.Pointer // the value again, if it is a pointer
	bits  uintptr
	Mask  uintptr // 0xff in each byte that counts
	older int32   // in a Log: the previous word of the same bucket, plus one
	isPtr bool

	// Scalar is set by Span.Word if the span holds no pointer, so that no mixture
	// of its values can harm memory.
	Scalar bool
}

// A Span is a variable, or a run of elements, in memory.
type Span struct {
	Addr unsafe.Pointer
	Size uintptr
	Type *Type // of each element
}

// Variable returns the span of *p.
func Variable[T any](p *T) Span {
	return Span{unsafe.Pointer(p), unsafe.Sizeof(*p), TypeOf[T]()}
}

// Slice returns the span of the elements of s.
func Slice[T any](s []T) Span {
	return Span{unsafe.Pointer(unsafe.SliceData(s)), uintptr(len(s)) * unsafe.Sizeof(s[0]), TypeOf[T]()}
}

// Element returns the span of the i-th element of s.
func (s Span) Element(i int) Span {
	return Span{unsafe.Add(s.Addr, uintptr(i)*s.Type.Size), s.Type.Size, s.Type}
}

// Overlaps reports whether s shares a byte with the size bytes at addr.
func (s Span) Overlaps(addr unsafe.Pointer, size uintptr) bool {
	return uintptr(addr)+size > uintptr(s.Addr) && uintptr(addr) < uintptr(s.Addr)+s.Size
}

// Word returns, with no value yet, the word that holds the byte at offset in s,
// masked to the part of s from there on. It also returns how many bytes that is.
func (s Span) Word(offset uintptr) (w Word, n uintptr) {
	n = w.Locate(&s, offset)
	return w, n
}

// Locate is Span.Word without the copy.
//
//go:nocheckptr
func (w *Word) Locate(s *Span, offset uintptr) (n uintptr) {
	addr := unsafe.Add(s.Addr, offset)
	skew := uintptr(addr) % WordSize
	n = min(WordSize-skew, s.Size-offset)
	w.Addr, w.ptr, w.bits, w.Scalar = unsafe.Add(addr, -int(skew)), nil, 0, !s.Type.HasPointers()
	if n == WordSize {
		w.Mask, w.isPtr = Whole, !w.Scalar && s.Type.pointerAt(offset)
		return n
	}
	w.Mask, w.isPtr = leadingBytes[skew+n]&^leadingBytes[skew], false
	return n
}

// MaskOf returns the mask of the bytes from start up to end, as far as they lie in
// the aligned word at addr. At least one must.
func MaskOf(addr, start, end uintptr) uintptr {
	return leadingBytes[min(end-addr, WordSize)] &^ leadingBytes[max(start, addr)-addr]
}

// leadingBytes holds the mask of a word's first n bytes in memory.
var leadingBytes = func() (masks [WordSize + 1]uintptr) {
	for n := range masks {
		for i := range n {
			bytesOf(&masks[n])[i] = 0xff
		}
	}
	return masks
}()

func bytesOf(word *uintptr) *[WordSize]byte { return (*[WordSize]byte)(unsafe.Pointer(word)) }

// Bounds returns the addresses of the first and last of w's bytes that count.
func (w *Word) Bounds() (first, last uintptr) {
	mask := bytesOf(&w.Mask)
	for first = 0; first < WordSize-1 && mask[first] == 0; {
		first++
	}
	for last = WordSize - 1; last > first && mask[last] == 0; {
		last--
	}
	return uintptr(w.Addr) + first, uintptr(w.Addr) + last
}

// Exclude takes the bytes of s out of w.
func (w *Word) Exclude(s Span) {
	for i := range uintptr(WordSize) {
		if uintptr(w.Addr)+i-uintptr(s.Addr) < s.Size {
			bytesOf(&w.Mask)[i] = 0
		}
	}
}

// Fetch sets w's value from memory. The load may race with a writer, so the
// caller must prove the value good before anything depends on it. It takes in
// the word's other bytes too, which belong to someone else; so the race
// detector is told of accesses separately, by Span.ReportRead.
//
//go:norace
//go:nocheckptr
func (w *Word) Fetch() {
	if w.isPtr {
		w.ptr = *(*unsafe.Pointer)(w.Addr)
		w.bits = uintptr(w.ptr)
	} else {
		w.bits = *(*uintptr)(w.Addr)
	}
}

// Unchanged reports whether memory holds w's value.
//
//go:norace
//go:nocheckptr
func (w *Word) Unchanged() bool { return (*(*uintptr)(w.Addr)^w.bits)&w.Mask == 0 }

// Store writes w's value to memory, and leaves the other bytes untouched.
//
//go:nocheckptr
func (w *Word) Store() {
	if w.Mask == Whole {
		w.storeWhole(w.Addr)
		return
	}
	for i, m := range bytesOf(&w.Mask) {
		if m != 0 {
			*(*byte)(unsafe.Add(w.Addr, i)) = bytesOf(&w.bits)[i]
		}
	}
}

//go:nocheckptr
func (w *Word) storeWhole(dst unsafe.Pointer) {
	if w.isPtr {
		*(*unsafe.Pointer)(dst) = w.ptr
	} else {
		*(*uintptr)(dst) = w.bits
	}
}

// Swap exchanges w's value with the one in memory.
func (w *Word) Swap() {
	next := *w
	w.Fetch()
	next.Store()
}

// Set takes w's value from the bytes at src, as many as w's mask has.
//
//go:nocheckptr
func (w *Word) Set(src unsafe.Pointer) {
	switch {
	case w.isPtr:
		w.ptr = *(*unsafe.Pointer)(src)
		w.bits = uintptr(w.ptr)
	case w.Mask == Whole && uintptr(src)%WordSize == 0:
		w.bits = *(*uintptr)(src)
	default:
		n := 0
		for i, m := range bytesOf(&w.Mask) {
			if m != 0 {
				bytesOf(&w.bits)[i] = *(*byte)(unsafe.Add(src, n))
				n++
			}
		}
	}
}

// Get copies the bytes of w's value that count to dst.
//
//go:nocheckptr
func (w *Word) Get(dst unsafe.Pointer) {
	if w.Mask == Whole && uintptr(dst)%WordSize == 0 {
		w.storeWhole(dst)
		return
	}
	n := 0
	for i, m := range bytesOf(&w.Mask) {
		if m != 0 {
			*(*byte)(unsafe.Add(dst, n)) = bytesOf(&w.bits)[i]
			n++
		}
	}
}

// Merge replaces the bytes of w's value that mask selects with those of from.
//
//go:nocheckptr
func (w *Word) Merge(from *Word, mask uintptr) {
	w.bits = w.bits&^mask | from.bits&mask
	switch {
	case mask == Whole && from.isPtr:
		w.ptr = from.ptr
	case w.isPtr:
		// Unsafe code wrote as an integer what is now read as a pointer.
		w.ptr = *(*unsafe.Pointer)(unsafe.Pointer(&w.bits))
	}
}

// Offset returns the address n bytes after p.
func Offset(p unsafe.Pointer, n uintptr) unsafe.Pointer { return unsafe.Add(p, n) }

// SameValue reports whether w and other agree in w's bytes.
func (w *Word) SameValue(other *Word) bool { return (w.bits^other.bits)&w.Mask == 0 }

// CheckNil panics as *p would if p is nil, without reading *p.
func CheckNil[T any](p *T) { _ = &(*struct{ _, f [0]byte })(unsafe.Pointer(p)).f }

// NoEscape hides p from escape analysis, for an interface's method that does not keep it.
func NoEscape(p unsafe.Pointer) unsafe.Pointer {
	word := uintptr(p)
	return *(*unsafe.Pointer)(unsafe.Pointer(&word))
}

// Equal reports whether the size bytes at a and b are the same. Either may be changing.
func Equal(a, b unsafe.Pointer, size uintptr) bool {
	return unsafe.String((*byte)(a), size) == unsafe.String((*byte)(b), size)
}

// Difference returns the bits in which w and other differ, in the bytes that both have.
func (w *Word) Difference(other *Word) uintptr { return (w.bits ^ other.bits) & w.Mask & other.Mask }
