package runtime

import (
	"runtime"
	"sync"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Transactional forms of standard routines that cannot be cloned from source.

// WillWrite lets uninstrumented code write the variable that target points to,
// as errors.As does, and returns target.
func WillWrite(tx *Tx, target any) any {
	if s, ok := mem.Pointee(target); ok {
		tx.core.OpenInPlace(s)
	}
	return target
}

// Swapper gives a clone to swap, which reflection made for the slice in x.
func Swapper(x any, swap func(i, j int)) func(i, j int) {
	elements, n, _ := mem.Elements(x)
	clone := func(tx *Tx, i, j int) {
		if uint(i) < uint(n) && uint(j) < uint(n) {
			tx.core.OpenInPlace(elements.Element(i))
			tx.core.OpenInPlace(elements.Element(j))
		}
		swap(i, j)
	}
	return Carry(func(i, j int) {
		_ = clone
		swap(i, j)
	})
}

// TypeIterator calls an iterator method of a reflect.Type, such as Fields, and gives
// the result a clone. One that a program's own Type has made is returned as it is.
//
//go:noinline
func TypeIterator[S ~func(func(V) bool), V any](method func() S) S {
	const own = "reflect.(*rtype)."
	seq := method()
	if seq == nil {
		return nil
	}
	if name := runtime.FuncForPC(codeOf(seq)).Name(); name[:min(len(name), len(own))] != own {
		return seq
	}
	clone := func(tx *Tx, yield func(V) bool) {
		if body, ok := FindClone[func(*Tx, V) bool](yield); ok {
			seq(func(v V) bool { return body(tx, v) })
		} else {
			NoClone(tx, yield)
			seq(yield)
		}
	}
	return Carry(func(yield func(V) bool) {
		_ = clone
		seq(yield)
	})
}

// ValueIterator gives a clone to an iterator over the parts of a reflect.Value.
func ValueIterator[S ~func(func(K, V) bool), K, V any](seq S) S {
	clone := func(tx *Tx, yield func(K, V) bool) {
		Expose(tx)
		if body, ok := FindClone[func(*Tx, K, V) bool](yield); ok {
			seq(func(k K, v V) bool { return body(tx, k, v) })
		} else {
			NoClone(tx, yield)
			seq(yield)
		}
	}
	return Carry(func(yield func(K, V) bool) {
		_ = clone
		seq(yield)
	})
}

// PoolGet is p.Get. A pool may always come up empty, and here it does: an
// object taken from it could not be put back by an undo.
func PoolGet(tx *Tx, p *sync.Pool) any {
	create := Load(tx, &p.New)
	if create == nil {
		return nil
	}
	if clone, ok := FindClone[func(*Tx) any](create); ok {
		return clone(tx)
	}
	Irrevocable(tx, "a call of a sync.Pool's New function")
	return create()
}

// PoolPut is p.Put. It drops the object, which an undo may bring back into use.
func PoolPut(tx *Tx, p *sync.Pool, x any) {}

// Printing notes that fmt, called by the transaction, passes state to a Format method.
func Printing(tx *Tx, state any) { tx.core.AddPrinter(state) }

// AppendBytes appends to dst what a routine such as strconv.AppendInt has made.
func AppendBytes(tx *Tx, dst, made []byte) []byte { return Append(tx, dst, made...) }

// NextFrame is frames.Next.
func NextFrame(tx *Tx, frames *runtime.Frames) (runtime.Frame, bool) {
	tx.core.OpenInPlace(mem.Variable(NonNil(frames)))
	return frames.Next()
}

// WillScan precedes fmt.Sscan or Sscanln.
func WillScan(tx *Tx, _ string, targets ...any) {
	ExposeContents(tx, targets)
	for _, target := range targets {
		switch target.(type) {
		case *bool, *string, *[]byte, *int, *int8, *int16, *int32, *int64, *uint, *uint8, *uint16, *uint32, *uint64,
			*uintptr, *float32, *float64, *complex64, *complex128:
			WillWrite(tx, target)
		default:
			Irrevocable(tx, "scanning into what may be a fmt.Scanner")
		}
	}
}

// WillScanf precedes fmt.Sscanf.
func WillScanf(tx *Tx, text, _ string, targets ...any) { WillScan(tx, text, targets...) }
