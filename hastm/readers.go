package hastm

import (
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
type Readers struct {
	_       [LineSize]byte
	used    atomic.Bool // spares the writers of programs with no such readers
	stripes [8]struct {
		_ [LineSize]byte
		n atomic.Int32
	}
	_ [LineSize]byte
}

// Enter announces a reader. Any stripe will do; distinct ones avoid contention.
func (r *Readers) Enter(stripe uint8) {
	if !r.used.Load() {
		r.used.Store(true)
	}
	r.stripes[int(stripe)%len(r.stripes)].n.Add(1)
}

// Leave withdraws the announcement.
func (r *Readers) Leave(stripe uint8) { r.stripes[int(stripe)%len(r.stripes)].n.Add(-1) }

// Drain waits until no reader is announced. The caller holds the clock.
func (r *Readers) Drain() {
	if r.used.Load() {
		r.drain()
	}
}

func (r *Readers) drain() {
	for i := range r.stripes {
		for spins := 0; r.stripes[i].n.Load() != 0; spins++ {
			if spins < 100 {
				Spin(20)
			} else {
				runtime.Gosched()
			}
		}
	}
}
