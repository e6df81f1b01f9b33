package places

import (
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// The race detector cannot know that a goroutine has ended before another gets
// its ID, and so its record.
const mayReside = !mem.Race

// storeRelease stores v after all earlier writes. Unlike an atomic store it may
// be no fence.
func storeRelease(p *atomic.Uintptr, v uintptr) {
	if hastm.TotalOrder && !mem.Race {
		*(*uintptr)(unsafe.Pointer(p)) = v
	} else {
		p.Store(v)
	}
}
