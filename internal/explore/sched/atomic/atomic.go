// Package atomic stands in for the types of sync/atomic under the scheduler. Each
// operation is one step.
package atomic

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/explore/sched"
)

// These are laid out as their namesakes are.
type (
	Bool           = variable[bool]
	Int32          = number[int32]
	Int64          = number[int64]
	Uint32         = number[uint32]
	Uint64         = number[uint64]
	Uintptr        = number[uintptr]
	Pointer[T any] = variable[*T]
)

type variable[T comparable] struct{ value T }

func (v *variable[T]) Load() T {
	sched.Access(unsafe.Pointer(v), false)
	return v.value
}

// open is Load for a step that goes on to write.
func (v *variable[T]) open() T {
	sched.Access(unsafe.Pointer(v), true)
	sched.Dirty(unsafe.Pointer(v))
	return v.value
}

func (v *variable[T]) Store(value T) { v.Swap(value) }

func (v *variable[T]) Swap(value T) (old T) {
	old, v.value = v.open(), value
	return old
}

func (v *variable[T]) CompareAndSwap(old, value T) (swapped bool) {
	if swapped = v.open() == old; swapped {
		v.value = value
	}
	return swapped
}

type number[T int32 | int64 | uint32 | uint64 | uintptr] struct{ variable[T] }

func (n *number[T]) Add(delta T) T {
	n.value = n.open() + delta
	return n.value
}

func (n *number[T]) And(mask T) (old T) {
	old = n.open()
	n.value &= mask
	return old
}

func (n *number[T]) Or(mask T) (old T) {
	old = n.open()
	n.value |= mask
	return old
}
