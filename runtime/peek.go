package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A call that Go does not inline costs more than all the rest of a read, and
// any function that holds a call is too big to inline. So generated code spells
// a read out in three steps: for a shared line, for one that is held, and for the rest.
//
//	v, ok := Peek(tx, p)
//	if !ok && !Holds(tx, p) {
//		v = Load(tx, p)
//	}
//
// They are spelt out in turn, to fit Go's budget. [hastm.Filter] says what they do.

// Peek reads *p and reports whether the value may be used. T is no struct or
// array: any write to *p covers its first byte, so one line is enough.
func Peek[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	ok = tx.core.Filter.Shared == 0 || hastm.States[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.TableMask].Load() != 0
	v = *p
	if !hastm.TotalOrder {
		tx.core.Filter.Fence.Loads()
	}
	if hastm.Global.Time.Load() != tx.core.Filter.Gate || !ok {
		return v, false
	}
	tx.core.Filter.Marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.core.Filter.Marks.Epoch
	return v, true
}

// Holds reports whether the value that Peek has refused may be used after all.
func Holds[T any](tx *Tx, p *T) bool {
	return !mem.Race && hastm.Records[uintptr(unsafe.Pointer(p))>>hastm.LineShift*hastm.Scatter&hastm.TableMask].Load()|hastm.Flags == tx.core.Filter.Mine
}

// PeekWide is Peek for a value of any size. It refuses one that lies in two lines.
func PeekWide[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	f, addr := &tx.core.Filter, uintptr(unsafe.Pointer(p))
	ok = hastm.States[addr>>hastm.LineShift&hastm.TableMask].Load() >= f.Shared
	v = *p
	if !hastm.TotalOrder {
		f.Fence.Loads()
	}
	if hastm.Global.Time.Load() != f.Gate || !ok {
		return v, false
	}
	f.Marks.Stamps[addr>>hastm.LineShift&hastm.LineMask] = f.Marks.Epoch
	return v, addr%hastm.LineSize+unsafe.Sizeof(v) <= f.MaxSize
}

// HoldsWide is Holds for PeekWide.
func HoldsWide[T any](tx *Tx, p *T) bool {
	addr := uintptr(unsafe.Pointer(p))
	return !mem.Race && addr%hastm.LineSize+unsafe.Sizeof(*p) <= tx.core.Filter.MaxSize &&
		hastm.Records[addr>>hastm.LineShift*hastm.Scatter&hastm.TableMask].Load()|hastm.Flags == tx.core.Filter.Mine
}

// PeekFast is Peek for tm.FastRead.
func PeekFast[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	f, addr := &tx.core.Filter, uintptr(unsafe.Pointer(p))
	ok = hastm.States[addr>>hastm.LineShift&hastm.TableMask].Load() >= f.Shared
	v = *p
	if !hastm.TotalOrder {
		f.Fence.Loads()
	}
	return v, hastm.Global.Time.Load() == f.FastGate && ok && (f.Shared == 0 || addr%hastm.LineSize+unsafe.Sizeof(v) <= hastm.LineSize)
}

// Several fields of one object can share a check. None lies before first or after last, and
// those two start at most a cache line apart:
//
//	ok := AreShared(tx, first, last)
//	a, b := Glance(first), Glance(last)
//	if !(ok && Glanced(tx, first, last)) && !HoldsBoth(tx, first, last) {
//		// use barriers
//	}

// AreShared precedes glances.
func AreShared[F, L any](tx *Tx, first *F, last *L) bool {
	return tx.core.Filter.Shared == 0 || hastm.States[uintptr(unsafe.Pointer(first))>>hastm.LineShift&hastm.TableMask].Load()&
		hastm.States[uintptr(unsafe.Pointer(last))>>hastm.LineShift&hastm.TableMask].Load() != 0
}

// Glance reads *p, as Peek does, and leaves the check to others.
func Glance[T any](p *T) (v T) {
	if mem.Race {
		return
	}
	return *p
}

// Glanced reports whether glances at lines that AreShared may be used.
func Glanced[F, L any](tx *Tx, first *F, last *L) bool {
	f := &tx.core.Filter
	if !hastm.TotalOrder {
		f.Fence.Loads()
	}
	if mem.Race || hastm.Global.Time.Load() != f.Gate {
		return false
	}
	epoch := f.Marks.Epoch
	f.Marks.Stamps[uintptr(unsafe.Pointer(first))>>hastm.LineShift&hastm.LineMask] = epoch
	f.Marks.Stamps[uintptr(unsafe.Pointer(last))>>hastm.LineShift&hastm.LineMask] = epoch
	return true
}

// HoldsBoth is Holds for glances.
func HoldsBoth[F, L any](tx *Tx, first *F, last *L) bool {
	return !mem.Race && hastm.Records[uintptr(unsafe.Pointer(first))>>hastm.LineShift*hastm.Scatter&hastm.TableMask].Load()|hastm.Flags == tx.core.Filter.Mine &&
		hastm.Records[uintptr(unsafe.Pointer(last))>>hastm.LineShift*hastm.Scatter&hastm.TableMask].Load()|hastm.Flags == tx.core.Filter.Mine
}
