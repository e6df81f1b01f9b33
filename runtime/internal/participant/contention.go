package participant

import (
	"runtime"
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
)

// A Contention is what a transaction has learnt of mutexes that it found taken.
//
// An attempt holds memory and every mutex that it has used, so it never waits for one: it
// is undone. With nothing held, the transaction then waits for that mutex, and goes on
// to take those that were busy before, so that the next attempt starts with them in hand.
// For those it waits only as long as its patience, since that could deadlock, and since
// it may no longer need them. One that takes longer is forgotten, to come first if it is
// found busy again, and the patience grows. So the order comes to agree with the one that
// plain code keeps, and the patience to outlast any holder.
type Contention struct {
	busy     []Mutex // the latest first
	patience int64   // in nanoseconds
	failed   bool

	// A wait that was given up goes on in a goroutine, which closes its channel at the end.
	// The mutex counts as taken until then, since an attempt might overwrite it.
	givenUp map[unsafe.Pointer]chan struct{}
}

const firstPatience = 250e3

// TryAcquire really locks m, if it is free. c may be nil.
func (c *Contention) TryAcquire(m Mutex) bool {
	if c != nil && c.givenUp[m.Span().Addr] != nil {
		select {
		case <-c.givenUp[m.Span().Addr]:
		default:
			return false
		}
	}
	return m.TryAcquire()
}

// Fail notes that the attempt ends for want of m.
func (c *Contention) Fail(m Mutex) {
	busy := []Mutex{m}
	for _, earlier := range c.busy {
		if earlier.Span() != m.Span() {
			busy = append(busy, earlier)
		} else if !earlier.Shared {
			busy[0] = earlier
		}
	}
	c.busy, c.patience, c.failed = busy, max(c.patience, firstPatience), true
}

// Failed reports whether the last attempt ended for want of a mutex.
func (c *Contention) Failed() bool { return c.failed }

// Gather waits until it has locked the mutexes that were busy and admit has let an
// exclusive attempt begin. It then returns those mutexes. If admit keeps failing it
// returns none, since the attempt in the way may be waiting for one.
func (c *Contention) Gather(admit func() bool) (held []Mutex) {
	first := c.busy[0]
	if over := c.givenUp[first.Span().Addr]; over != nil {
		<-over
	}
	first.Acquire()
	held = append(held, first)
	for _, m := range c.busy[1:] {
		if c.TryAcquire(m) || c.await(m) {
			held = append(held, m)
		}
	}
	c.busy, c.failed = append(c.busy[:0], held...), false
	const admitTime = 10e3
	for waited := int64(0); !admit(); waited += admitTime {
		if runtime.Gosched(); waited > c.patience {
			for _, m := range held {
				m.Release()
			}
			c.patience += c.patience / 2
			return nil
		}
	}
	return held
}

// await really locks m, unless that takes too long.
func (c *Contention) await(m Mutex) bool {
	if host.Bubble() != 0 { // a bubble's time stands still while anyone waits for a mutex
		return false
	}
	var settled atomic.Bool
	over, expired := make(chan struct{}), make(chan struct{})
	go func() {
		if m.Acquire(); settled.Swap(true) {
			m.Release()
		}
		close(over)
	}()
	defer host.AfterFunc(c.patience, func() { close(expired) })()
	select {
	case <-over:
	case <-expired:
	}
	if settled.Swap(true) {
		<-over
		return true
	}
	if c.givenUp == nil {
		c.givenUp = map[unsafe.Pointer]chan struct{}{}
	}
	c.givenUp[m.Span().Addr], c.patience = over, c.patience+c.patience/2
	return false
}
