package places

import (
	"runtime"
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// A Place is a number or an address. The two kinds never meet.
type Place struct {
	address unsafe.Pointer // keeps its variable alive, and off the stack, which moves
	number  uint64         // signed, if address is &negative
}

// These lend their addresses to places that have none.
var negative, nilPointer byte

// Number returns the place numbered n, or with isNegative set, int64(n).
func Number(n uint64, isNegative bool) Place {
	if isNegative {
		return Place{unsafe.Pointer(&negative), n}
	}
	return Place{number: n}
}

// At returns the place that the pointer p is.
func At(p unsafe.Pointer) Place {
	if p == nil {
		return Place{address: unsafe.Pointer(&nilPointer)}
	}
	return Place{address: p}
}

// numbered has the locks of the numbered places. It is made with the first record,
// by when the settings have been read.
var (
	numbered []paddedMutex
	sizeOnce sync.Once
)

type paddedMutex struct {
	sync.Mutex
	_ [lineSize - unsafe.Sizeof(sync.Mutex{})]byte
}

func makeNumbered() {
	count := settings.Active.Places
	if count == 0 {
		for count = 256; count < 16*runtime.NumCPU(); {
			count *= 2
		}
	}
	numbered = make([]paddedMutex, count)
}

// reduced returns p with its number taken modulo the number of places.
func (p Place) reduced() Place {
	count := uint64(len(numbered))
	if p.address == unsafe.Pointer(&negative) {
		p = Place{number: count - -p.number%count}
	}
	if p.number >= count {
		p.number %= count
	}
	return p
}

func (p Place) lock() {
	if p.address == nil {
		numbered[p.number].Lock()
	} else {
		lockAddress(uintptr(p.address))
	}
}

func (p Place) unlock() {
	if p.address == nil {
		numbered[p.number].Unlock()
	} else {
		unlockAddress(uintptr(p.address))
	}
}

// before is the global order of reduced places.
func (p Place) before(q Place) bool {
	if p.address != q.address {
		return uintptr(p.address) < uintptr(q.address)
	}
	return p.number < q.number
}
