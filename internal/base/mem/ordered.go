package mem

import (
	"runtime"
	"sync/atomic"
	"unsafe"
)

// TotalOrder is set where the processor keeps loads in order with loads and
// stores in order with stores.
const TotalOrder = runtime.GOARCH == "amd64" || runtime.GOARCH == "386" ||
	runtime.GOARCH == "s390x" || runtime.GOARCH == "wasm"

// Go's atomic stores are full fences. Where the processor keeps stores in
// order, a plain store of a whole word gives all that these need for less.
const plainStores = TotalOrder && !Race && WordSize == 8

// StoreRelease stores v after all earlier writes.
func StoreRelease(p *atomic.Uintptr, v uintptr) {
	if plainStores {
		*(*uintptr)(unsafe.Pointer(p)) = v
	} else {
		p.Store(v)
	}
}

// Increment adds one to a counter that only the calling goroutine writes.
func Increment(p *atomic.Uint64) {
	if plainStores {
		*(*uint64)(unsafe.Pointer(p))++
	} else {
		p.Add(1)
	}
}

// StoreRelease32 is StoreRelease for another type.
func StoreRelease32(p *atomic.Uint32, v uint32) {
	if plainStores {
		*(*uint32)(unsafe.Pointer(p)) = v
	} else {
		p.Store(v)
	}
}

// StoreRelease64 is StoreRelease for another type.
func StoreRelease64(p *atomic.Uint64, v uint64) {
	if plainStores {
		*(*uint64)(unsafe.Pointer(p)) = v
	} else {
		p.Store(v)
	}
}
