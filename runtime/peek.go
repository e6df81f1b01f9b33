package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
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
	tx.marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.marks.Epoch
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
	tx.marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.marks.Epoch
	tx.marks.Stamps[(uintptr(unsafe.Pointer(p))+unsafe.Sizeof(v)-1)>>hastm.LineShift&hastm.LineMask] = tx.marks.Epoch
	return v, unsafe.Sizeof(v) <= hastm.LineSize
}

// Glance reads *p, as Peek does, and leaves the check to Check.
func Glance[T any](p *T) (v T) {
	if mem.Race {
		return
	}
	return *p
}

// Check reports whether glances at fields of one object may be used. None of them
// starts before first, or more than a cache line after it.
func Check[T any](tx *Tx, first *T) bool {
	if !hastm.TotalOrder {
		tx.fence.Loads()
	}
	if mem.Race || clock.Time.Load() != tx.gate {
		return false
	}
	line, epoch := uintptr(unsafe.Pointer(first))>>hastm.LineShift&hastm.LineMask, tx.marks.Epoch
	tx.marks.Stamps[line], tx.marks.Stamps[line+1] = epoch, epoch
	return true
}
