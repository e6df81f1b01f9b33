package hastm

import (
	"sync/atomic"
	"unsafe"
)

type counter = atomic.Uint64

// recent returns the newest entries. Go aligns a variable to at most half a cache
// line, so there is room for them on both sides of the time, and the side in its
// line is used.
func (c *Clock) recent() *[recentCount]entry {
	if uintptr(unsafe.Pointer(&c.Time))%LineSize >= LineSize/2 {
		return &c.below
	}
	return &c.above
}
