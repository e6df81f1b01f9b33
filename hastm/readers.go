package hastm

import (
	"math/bits"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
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
	used    atomic.Uint64
	_       [LineSize]byte
	drains  uint8 // guarded by the clock
	stripes [stripeCount]Stripe
	_       [LineSize]byte
}

const stripeCount = 64

// A Stripe is where some of the readers announce themselves.
type Stripe struct {
	_ [LineSize]byte
	// Tally is a counter for the use of the reader who has taken the stripe.
	Tally counter
	taken atomic.Uint32
	n     atomic.Int32
}

// Enter announces a reader. Any stripe will do; distinct ones avoid contention.
func (r *Readers) Enter(stripe uint8) {
	r.stripes[stripe%stripeCount].n.Add(1)
	r.use(stripe % stripeCount)
}

func (r *Readers) use(stripe uint8) {
	if r.used.Load()>>stripe&1 == 0 {
		r.used.Or(1 << stripe)
	}
}

// Leave withdraws the announcement.
func (r *Readers) Leave(stripe uint8) { r.stripes[stripe%stripeCount].n.Add(-1) }

// Take is Enter for a reader that has a stripe to itself, and so needs no atomic instruction
// to leave. It returns nil if it finds none free.
func (r *Readers) Take(stripe uint8) *Stripe {
	for range 4 {
		stripe %= stripeCount
		if s := &r.stripes[stripe]; s.taken.CompareAndSwap(0, 1) {
			r.use(stripe)
			return s
		}
		stripe++
	}
	return nil
}

// Free follows Take.
func (s *Stripe) Free() { mem.StoreRelease32(&s.taken, 0) }

// Tally returns that of one stripe.
func (r *Readers) Tally(stripe uint8) uint64 { return r.stripes[stripe%stripeCount].Tally.Load() }

// Total sums the stripes' tallies.
func (r *Readers) Total() (sum uint64) {
	for i := range r.stripes {
		sum += r.stripes[i].Tally.Load()
	}
	return sum
}

// Unused reports whether Drain has nothing to wait for.
func (r *Readers) Unused() bool { return r.used.Load() == 0 }

// Drain waits until no reader is announced. The caller holds the clock.
func (r *Readers) Drain() {
	if !r.Unused() {
		r.drain()
	}
}

func (r *Readers) drain() {
	used, waited := r.used.Load(), int64(0)
	if r.drains++; r.drains%64 == 0 {
		used = r.used.Swap(0)
	}
	for ; used != 0; used &= used - 1 {
		stripe := &r.stripes[bits.TrailingZeros64(used)%stripeCount]
		for spins := 0; stripe.n.Load() != 0 || stripe.taken.Load() != 0; spins++ {
			if spins < 100 {
				Spin(20)
				waited += 20
			} else {
				waited += Yield()
			}
		}
	}
	if waited > 0 {
		Report(Delay{For: ForDrain, Nanoseconds: waited})
	}
}
