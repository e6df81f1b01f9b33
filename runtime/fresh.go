package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
)

// Fresh notes that the transaction has just allocated *p, and returns p.
func Fresh[T any](tx *Tx, p *T) *T {
	if p != nil {
		tx.core.AddFresh(unsafe.Pointer(p), unsafe.Sizeof(*p))
	}
	return p
}

// FreshSlice notes that the transaction has just allocated s, and returns it.
func FreshSlice[S ~[]E, E any](tx *Tx, s S) S {
	span := mem.Slice(s[:cap(s)])
	tx.core.AddFresh(span.Addr, span.Size)
	return s
}

// FreshMap notes that the transaction has just made m, and returns it.
func FreshMap[M ~map[K]V, K comparable, V any](tx *Tx, m M) M {
	tx.core.AddFresh(mem.MapAddress(m), core.MapSize)
	return m
}
