package mem

import (
	"sync/atomic"
	"unsafe"
)

// A channel is the head of the Go runtime's own.
type channel struct {
	queued, capacity uintptr
	_                unsafe.Pointer
	_                uint16
	closed           uint32
	timer            unsafe.Pointer
	elem             *Type
	_, _             uintptr
	_                [2]unsafe.Pointer
	firstSender      unsafe.Pointer
}

// A Readiness says what a receive would find.
type Readiness uint8

const (
	MayHoldValue Readiness = iota
	Empty
	Closed // and empty
)

// ChannelAddress returns the address of the channel that c holds.
func ChannelAddress(c any) unsafe.Pointer { return (*eface)(unsafe.Pointer(&c)).data }

// ChannelCapacity returns the size of the buffer of the channel at p.
func ChannelCapacity(p unsafe.Pointer) int { return int((*channel)(p).capacity) }

// PeekChannel looks at the channel at p and takes nothing from it. That of a timer gets
// its value only as that is received, so it may always hold one.
func PeekChannel(p unsafe.Pointer) Readiness {
	if !knowsChannels {
		return MayHoldValue
	}
	return (*channel)(p).readiness()
}

// readiness reads in the order that Go's own non-blocking receive does: a channel that
// was closed, and is empty after that, stays so.
//
//go:norace
//go:nocheckptr
func (c *channel) readiness() Readiness {
	closed := atomic.LoadUint32(&c.closed) != 0
	switch {
	case c.timer != nil || c.queued != 0 || c.firstSender != nil:
		return MayHoldValue
	case closed:
		return Closed
	}
	return Empty
}

var knowsChannels = probeChannel()

//go:nocheckptr
func probeChannel() bool {
	probe := make(chan int16, 3)
	c := (*channel)(ChannelAddress(probe))
	empty := c.readiness()
	probe <- 1
	close(probe)
	laidOut := c.queued == 1 && c.capacity == 3 && c.elem == TypeOf[int16]()
	<-probe
	return laidOut && empty == Empty && c.readiness() == Closed
}
