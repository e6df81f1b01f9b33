package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
)

type (
	cell    = participant.Cell
	content = participant.Content
)

// A Number has the operations of package sync/atomic on an A, which holds a T and nothing else.
type Number[A any, T int32 | int64 | uint32 | uint64 | uintptr] struct{}

// These are for the types of sync/atomic,
var (
	AtomicInt32   Number[atomic.Int32, int32]
	AtomicInt64   Number[atomic.Int64, int64]
	AtomicUint32  Number[atomic.Uint32, uint32]
	AtomicUint64  Number[atomic.Uint64, uint64]
	AtomicUintptr Number[atomic.Uintptr, uintptr]
)

// and these for its functions.
var (
	BareInt32   Number[int32, int32]
	BareInt64   Number[int64, int64]
	BareUint32  Number[uint32, uint32]
	BareUint64  Number[uint64, uint64]
	BareUintptr Number[uintptr, uintptr]
)

func (Number[A, T]) cell(p *A) cell {
	if unsafe.Sizeof(T(0)) == 4 {
		return cell{Addr: unsafe.Pointer(p), Kind: participant.Word32}
	}
	return cell{Addr: unsafe.Pointer(p), Kind: participant.Word64}
}

func (Number[A, T]) content(v T) content {
	if unsafe.Sizeof(v) == 4 {
		return content{Number: uint64(uint32(v))}
	}
	return content{Number: uint64(v)}
}

// Load is p.Load.
func (n Number[A, T]) Load(tx *Tx, p *A) T {
	c := n.cell(p)
	return T(tx.core.LoadCell(&c).Number)
}

// Store is p.Store.
func (n Number[A, T]) Store(tx *Tx, p *A, v T) { tx.storeCell(n.cell(p), n.content(v)) }

// Swap is p.Swap.
func (n Number[A, T]) Swap(tx *Tx, p *A, v T) T {
	return T(tx.swapCell(n.cell(p), n.content(v)).Number)
}

// CompareAndSwap is p.CompareAndSwap.
func (n Number[A, T]) CompareAndSwap(tx *Tx, p *A, old, v T) bool {
	return tx.replaceCell(n.cell(p), n.content(old), n.content(v))
}

// Add is p.Add.
func (n Number[A, T]) Add(tx *Tx, p *A, delta T) T {
	c := n.cell(p)
	if tx.core.OpenCell(&c, true) {
		return T(c.Add(uint64(delta)).Number) + delta
	}
	return T(tx.core.UpdateCell(&c, true, func(v content) (content, bool) { return c.Plus(v, uint64(delta)), true }).Number) + delta
}

// Count is Add where the result is not used.
func (n Number[A, T]) Count(tx *Tx, p *A, delta T) {
	if c := n.cell(p); tx.core.OpenCell(&c, true) {
		c.Add(uint64(delta))
	} else {
		tx.core.AddToCell(&c, uint64(delta))
	}
}

// And is p.And.
func (n Number[A, T]) And(tx *Tx, p *A, mask T) T {
	return T(tx.updateCell(n.cell(p), func(v content) (content, bool) { return n.content(T(v.Number) & mask), true }).Number)
}

// Or is p.Or.
func (n Number[A, T]) Or(tx *Tx, p *A, mask T) T {
	return T(tx.updateCell(n.cell(p), func(v content) (content, bool) { return n.content(T(v.Number) | mask), true }).Number)
}

func (tx *Tx) storeCell(c cell, v content) {
	if tx.core.OpenCell(&c, true) {
		c.Swap(v)
	} else {
		tx.core.StoreCell(&c, v)
	}
}

// updateCell returns the value of c, and stores what change makes of that if it reports true.
func (tx *Tx) updateCell(c cell, change func(content) (content, bool)) content {
	if tx.core.NoteWaiting(); !tx.core.OpenCell(&c, true) {
		return tx.core.UpdateCell(&c, false, change)
	}
	for {
		old := c.Load()
		if v, ok := change(old); !ok || c.Replace(old, v) {
			return old
		}
	}
}

func (tx *Tx) swapCell(c cell, v content) content {
	if tx.core.OpenCell(&c, true) {
		return c.Swap(v)
	}
	return tx.core.UpdateCell(&c, false, func(content) (content, bool) { return v, true })
}

func (tx *Tx) replaceCell(c cell, old, v content) bool {
	return tx.updateCell(c, func(found content) (content, bool) { return v, found == old }) == old
}

// A Flag has the operations of an atomic.Bool.
type Flag struct{}

// AtomicBool is the Flag.
var AtomicBool Flag

func flagCell(p *atomic.Bool) cell { return cell{Addr: unsafe.Pointer(p), Kind: participant.Word32} }

func truth(b bool) (v content) {
	if b {
		v.Number = 1
	}
	return v
}

// Load is p.Load.
func (Flag) Load(tx *Tx, p *atomic.Bool) bool { return tx.core.LoadCell(new(flagCell(p))).Number != 0 }

// Store is p.Store.
func (Flag) Store(tx *Tx, p *atomic.Bool, v bool) { tx.storeCell(flagCell(p), truth(v)) }

// Swap is p.Swap.
func (Flag) Swap(tx *Tx, p *atomic.Bool, v bool) bool {
	return tx.swapCell(flagCell(p), truth(v)).Number != 0
}

// CompareAndSwap is p.CompareAndSwap.
func (Flag) CompareAndSwap(tx *Tx, p *atomic.Bool, old, v bool) bool {
	return tx.replaceCell(flagCell(p), truth(old), truth(v))
}

// An Address has the operations of package sync/atomic on an unsafe.Pointer.
type Address struct{}

// BarePointer is the Address.
var BarePointer Address

func pointerCell(p *unsafe.Pointer) cell {
	return cell{Addr: unsafe.Pointer(p), Kind: participant.Pointer}
}

// Load is atomic.LoadPointer.
func (Address) Load(tx *Tx, p *unsafe.Pointer) unsafe.Pointer {
	return tx.core.LoadCell(new(pointerCell(p))).Ref.(unsafe.Pointer)
}

// Store is atomic.StorePointer.
func (Address) Store(tx *Tx, p *unsafe.Pointer, v unsafe.Pointer) {
	tx.storeCell(pointerCell(p), content{Ref: v})
}

// Swap is atomic.SwapPointer.
func (Address) Swap(tx *Tx, p *unsafe.Pointer, v unsafe.Pointer) unsafe.Pointer {
	return tx.swapCell(pointerCell(p), content{Ref: v}).Ref.(unsafe.Pointer)
}

// CompareAndSwap is atomic.CompareAndSwapPointer.
func (Address) CompareAndSwap(tx *Tx, p *unsafe.Pointer, old, v unsafe.Pointer) bool {
	return tx.replaceCell(pointerCell(p), content{Ref: old}, content{Ref: v})
}

func bare[T any](p *atomic.Pointer[T]) *unsafe.Pointer { return (*unsafe.Pointer)(unsafe.Pointer(p)) }

// PointerLoad is p.Load.
func PointerLoad[T any](tx *Tx, p *atomic.Pointer[T]) *T { return (*T)(BarePointer.Load(tx, bare(p))) }

// PointerStore is p.Store.
func PointerStore[T any](tx *Tx, p *atomic.Pointer[T], v *T) {
	BarePointer.Store(tx, bare(p), unsafe.Pointer(v))
}

// PointerSwap is p.Swap.
func PointerSwap[T any](tx *Tx, p *atomic.Pointer[T], v *T) *T {
	return (*T)(BarePointer.Swap(tx, bare(p), unsafe.Pointer(v)))
}

// PointerCompareAndSwap is p.CompareAndSwap.
func PointerCompareAndSwap[T any](tx *Tx, p *atomic.Pointer[T], old, v *T) bool {
	return BarePointer.CompareAndSwap(tx, bare(p), unsafe.Pointer(old), unsafe.Pointer(v))
}

// A Box has the operations of an atomic.Value.
type Box struct{}

// AtomicValue is the Box.
var AtomicValue Box

func boxCell(p *atomic.Value) cell { return cell{Addr: unsafe.Pointer(p), Kind: participant.Interface} }

// Load is p.Load.
func (Box) Load(tx *Tx, p *atomic.Value) any { return tx.core.LoadCell(new(boxCell(p))).Ref }

// like returns a stand-in for p if v does not suit that, so that the operation on it panics as p's would.
func (Box) like(tx *Tx, p *atomic.Value, v any) *atomic.Value {
	held := NonNil(p).Load()
	if held == nil {
		held = AtomicValue.Load(tx, p)
	}
	if v != nil && (held == nil || mem.DynamicType(held) == mem.DynamicType(v)) {
		return nil
	}
	standIn := new(atomic.Value)
	if held != nil {
		standIn.Store(held)
	}
	return standIn
}

// Store is p.Store.
func (b Box) Store(tx *Tx, p *atomic.Value, v any) {
	if standIn := b.like(tx, p, v); standIn != nil {
		standIn.Store(v)
	}
	tx.storeCell(boxCell(p), content{Ref: v})
}

// Swap is p.Swap.
func (b Box) Swap(tx *Tx, p *atomic.Value, v any) any {
	if standIn := b.like(tx, p, v); standIn != nil {
		standIn.Swap(v)
	}
	return tx.swapCell(boxCell(p), content{Ref: v}).Ref
}

// CompareAndSwap is p.CompareAndSwap.
func (b Box) CompareAndSwap(tx *Tx, p *atomic.Value, old, v any) bool {
	if standIn := b.like(tx, p, v); standIn != nil {
		standIn.CompareAndSwap(old, v)
	} else if old != nil && mem.DynamicType(old) != mem.DynamicType(v) {
		new(atomic.Value).CompareAndSwap(old, v)
	}
	return tx.replaceCell(boxCell(p), content{Ref: old}, content{Ref: v})
}

// LoadBare is a plain read of *p, which the program also passes to sync/atomic.
func LoadBare[T any](tx *Tx, p *T) (v T) {
	switch from, to := unsafe.Pointer(p), unsafe.Pointer(&v); {
	case mem.TypeOf[T]().HasPointers():
		*(*unsafe.Pointer)(to) = BarePointer.Load(tx, (*unsafe.Pointer)(from))
	case unsafe.Sizeof(v) == 4:
		*(*uint32)(to) = BareUint32.Load(tx, (*uint32)(from))
	default:
		*(*uint64)(to) = BareUint64.Load(tx, (*uint64)(from))
	}
	return v
}

// LoadAtomics is Load for a variable that holds atomics.
func LoadAtomics[T any](tx *Tx, p *T) T {
	tx.core.WillCopyAtomics(mem.Variable(NonNil(p)), false)
	v := Load(tx, p)
	tx.core.WillCopyAtomics(mem.Variable(p), false)
	return v
}

// WillStoreAtomics precedes a plain write to *p, which is or holds an atomic.
func WillStoreAtomics[T any](tx *Tx, p *T) {
	if p != nil {
		tx.core.WillCopyAtomics(mem.Variable(p), true)
	}
}
