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
		tx.core.Filter.Fence.Loads()
	}
	if hastm.Global.Time.Load() != tx.core.Filter.Gate {
		return v, false
	}
	tx.core.Filter.Marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.core.Filter.Marks.Epoch
	return v, true
}

// PeekWide is Peek for a value of any size.
func PeekWide[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	v = *p
	f := &tx.core.Filter
	if !hastm.TotalOrder {
		f.Fence.Loads()
	}
	if hastm.Global.Time.Load() != f.Gate {
		return
	}
	f.Marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = f.Marks.Epoch
	f.Marks.Stamps[(uintptr(unsafe.Pointer(p))+unsafe.Sizeof(v)-1)>>hastm.LineShift&hastm.LineMask] = f.Marks.Epoch
	return v, unsafe.Sizeof(v) <= f.MaxSize
}

// PeekFast is Peek for tm.FastRead.
func PeekFast[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	v = *p
	if !hastm.TotalOrder {
		tx.core.Filter.Fence.Loads()
	}
	return v, hastm.Global.Time.Load() == tx.core.Filter.FastGate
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
	f := &tx.core.Filter
	if !hastm.TotalOrder {
		f.Fence.Loads()
	}
	if mem.Race || hastm.Global.Time.Load() != f.Gate {
		return false
	}
	line, epoch := uintptr(unsafe.Pointer(first))>>hastm.LineShift&hastm.LineMask, f.Marks.Epoch
	f.Marks.Stamps[line], f.Marks.Stamps[line+1] = epoch, epoch
	return true
}
