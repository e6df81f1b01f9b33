package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// View returns s's elements, as the transaction sees them, in memory that plain
// code may read until the transaction's next write.
func View[S ~[]E, E any](tx *Tx, s S) S {
	if tx.core.ReadsDirectly(mem.Slice(s)) {
		return s
	}
	private := make(S, len(s))
	readSlice(tx, private, s)
	return private
}

// A scan of more bytes than this stops their writers instead of working on a
// copy, since it may stop early and be repeated all along the slice.
const longScan = 256

// Scan is View for a routine that may read only a little of s.
func Scan[S ~[]E, E any](tx *Tx, s S) S {
	if span := mem.Slice(s); span.Size > longScan && !tx.core.Owns {
		tx.core.ExposeElements(span)
		return s
	}
	return View(tx, s)
}

// readSlice copies src to private memory of the same length.
func readSlice[E any](tx *Tx, private, src []E) {
	span := mem.Slice(src)
	if !mem.Race && tx.core.Accepts {
		if copy(private, src); tx.core.Accept(span, mem.Slice(private).Addr) {
			return
		}
	}
	tx.core.Load(mem.Slice(private).Addr, span)
}

// writeSlice copies private memory to dst, which is as long.
func writeSlice[E any](tx *Tx, dst, private []E) {
	if span := mem.Slice(dst); tx.core.OpenForWrite(span) {
		copy(dst, private)
	} else {
		tx.core.Buffer(span, unsafe.Pointer(unsafe.SliceData(private)))
	}
}

// Copy is the built-in copy.
func Copy[E any](tx *Tx, dst, src []E) int {
	n := min(len(dst), len(src))
	dst, src = dst[:n], src[:n]
	// Opening first may make the transaction the owner, which needs no copy of src.
	if span := mem.Slice(dst); tx.core.OpenForWrite(span) {
		copy(dst, View(tx, src))
	} else {
		tx.core.Buffer(span, mem.Slice(View(tx, src)).Addr)
	}
	return n
}

// CopyString is the built-in copy from a string.
func CopyString[B ~byte](tx *Tx, dst []B, src string) int {
	n := min(len(dst), len(src))
	writeSlice(tx, dst[:n], bytesOf[B](src)[:n])
	return n
}

func bytesOf[B ~byte](s string) []B {
	return unsafe.Slice((*B)(unsafe.Pointer(unsafe.StringData(s))), len(s))
}

// ClearSlice is the built-in clear.
func ClearSlice[E any](tx *Tx, s []E) {
	if span := mem.Slice(s); tx.core.OpenForWrite(span) {
		clear(s)
	} else {
		tx.core.Buffer(span, mem.Slice(make([]E, len(s))).Addr)
	}
}

// Append is the built-in append, for values that the caller holds privately.
func Append[S ~[]E, E any](tx *Tx, s S, values ...E) S {
	if len(values) == 1 && len(s) < cap(s) {
		s = s[:len(s)+1]
		Store(tx, &s[len(s)-1], values[0])
		return s
	}
	if len(values) == 1 && tx.core.Owns {
		return FreshSlice(tx, append(s, values[0]))
	}
	longer := grow(tx, s, len(values))
	writeSlice(tx, longer[len(s):], values)
	return longer
}

// AppendSlice is the built-in append of a whole slice.
func AppendSlice[S ~[]E, E any](tx *Tx, s S, more []E) S {
	longer := grow(tx, s, len(more))
	Copy(tx, longer[len(s):], more)
	return longer
}

// AppendString is the built-in append of a string.
func AppendString[S ~[]B, B ~byte](tx *Tx, s S, more string) S {
	return Append(tx, s, bytesOf[B](more)...)
}

// grow returns s with n more elements, and the capacity that append would give.
func grow[S ~[]E, E any](tx *Tx, s S, n int) S {
	if n <= cap(s)-len(s) {
		return s[:len(s)+n]
	}
	from := s
	direct := tx.core.ReadsDirectly(mem.Slice(s))
	if mem.Race && !direct {
		from = make(S, len(s), cap(s))
	}
	longer := append(from, make(S, n)...)
	if !direct {
		readSlice(tx, longer[:len(s)], s)
	}
	return FreshSlice(tx, longer)
}

// ZeroElem returns the zero value of s's elements. See Zero.
func ZeroElem[E any](s []E) (zero E) { return }

// Detach returns a copy of s, which unsafe code has made from shared bytes. A
// string is read with no barriers, and must not change when they are undone.
func Detach[S ~string](tx *Tx, s S) S {
	if IsIrrevocable(tx) {
		return s
	}
	return S(View(tx, bytesOf[byte](string(s))))
}
