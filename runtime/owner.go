package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// An owner stays one to its end, and meets no conflict. So generated code has a
// second copy of a function for it, with plain loads and plain stores:
//
//	if Owns(tx) {
//		if !KeepWord(tx, p) {
//			Keep(tx, p)
//		}
//		*p++
//		return
//	}
//
// Memory is what an owner sees under every engine, since it runs by itself.

// Owns reports whether, until it ends, the transaction needs no read barriers and
// writes in place.
func Owns(tx *Tx) bool { return tx.core.Owns }

// Keep makes it possible to undo a write to *p by a transaction that Owns.
func Keep[T any](tx *Tx, p *T) {
	mem.CheckNil(p)
	if span := mem.Variable(p); tx.core.Logs.Writes.Len()+mem.SmallWords > tx.core.Room || !tx.core.Logs.Writes.AddSmall(span) {
		tx.core.OpenForWrite(span)
	}
}

// KeepWord is Keep for a number, and reports whether it could do so at once.
func KeepWord[T any](tx *Tx, p *T) bool {
	return uintptr(unsafe.Pointer(p))%mem.WordSize|unsafe.Sizeof(*p) == mem.WordSize && tx.keepNumber(unsafe.Pointer(p))
}

// KeepPointer is KeepWord for a pointer, map, channel or function.
func KeepPointer[T any](tx *Tx, p *T) bool { return tx.keepPointer(unsafe.Pointer(p)) }

// Go inlines into generic code only what this package has inlined into other code.
func (tx *Tx) keepNumber(p unsafe.Pointer) bool {
	return tx.core.Logs.Writes.TryAddNumber(p, tx.core.Room)
}

func (tx *Tx) keepPointer(p unsafe.Pointer) bool {
	return tx.core.Logs.Writes.TryAddPointer(p, tx.core.Room)
}

// KeepElements is Keep for the elements of s whose index is below every limit.
func KeepElements[S ~[]E, E any](tx *Tx, s S, limits ...int) {
	for _, n := range limits {
		s = s[:min(n, len(s))]
	}
	tx.core.OpenForWrite(mem.Slice(s))
}
