package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Go's atomic stores are full fences. Where the processor keeps stores in
// order, a plain store of a whole word gives all that these need for less.
const plainStores = hastm.TotalOrder && !mem.Race && mem.WordSize == 8

// storeRelease stores v after all earlier writes.
func storeRelease(p *atomic.Uintptr, v uintptr) {
	if plainStores {
		*(*uintptr)(unsafe.Pointer(p)) = v
	} else {
		p.Store(v)
	}
}

// increment adds one to a counter that only the calling goroutine writes.
func increment(p *atomic.Uint64) {
	if plainStores {
		*(*uint64)(unsafe.Pointer(p))++
	} else {
		p.Add(1)
	}
}
