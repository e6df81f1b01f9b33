package hastm

import (
	"math/bits"
	"runtime"
	"sync/atomic"
)

// Readers lets transactions read structures that do not tolerate a racing
// writer, as built-in maps do not, without taking the clock.
//
// A reader announces itself, then checks that the time is still its snapshot.
// A writer takes the clock, then waits until no one is announced. Each side
// writes before it reads, so one of them sees the other. Every writer waits,
// not only those of maps: any commit may make a map private to its goroutine.
//
// A writer looks only at the stripes in used, where a reader puts its own after
// announcing itself. Now and then a writer empties the set before it waits, so
// that a program which has stopped reading maps stops paying.
type Readers struct {
	_       [LineSize]byte
	used    atomic.Uint32
	_       [LineSize]byte
	drains  uint8 // guarded by the clock
	stripes [stripeCount]struct {
		_ [LineSize]byte
		n atomic.Int32
	}
	_ [LineSize]byte
}

const stripeCount = 32

// Enter announces a reader. Any stripe will do; distinct ones avoid contention.
func (r *Readers) Enter(stripe uint8) {
	stripe %= stripeCount
	r.stripes[stripe].n.Add(1)
	if r.used.Load()>>stripe&1 == 0 {
		r.used.Or(1 << stripe)
	}
}

// Leave withdraws the announcement.
func (r *Readers) Leave(stripe uint8) { r.stripes[stripe%stripeCount].n.Add(-1) }

// Unused reports whether Drain has nothing to wait for.
func (r *Readers) Unused() bool { return r.used.Load() == 0 }

// Drain waits until no reader is announced. The caller holds the clock.
func (r *Readers) Drain() {
	if !r.Unused() {
		r.drain()
	}
}

func (r *Readers) drain() {
	used := r.used.Load()
	if r.drains++; r.drains == 0 {
		used = r.used.Swap(0)
	}
	for ; used != 0; used &= used - 1 {
		stripe := &r.stripes[bits.TrailingZeros32(used)%stripeCount]
		for spins := 0; stripe.n.Load() != 0; spins++ {
			if spins < 100 {
				Spin(20)
			} else {
				runtime.Gosched()
			}
		}
	}
}
