package participant

import (
	"runtime"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/host"
)

// A Contention is what a transaction has learnt of mutexes that it found taken.
//
// An attempt holds memory and every mutex that it has used, in no fixed order, so to
// wait without a limit could deadlock. It waits only as long as its patience, which is
// none at first. Then it is undone, and waits with nothing held. The next attempt
// starts with all those mutexes in hand, taken the latest first, and with twice the
// patience. So the order comes to agree with the one that plain code keeps, and the
// patience to outlast any holder.
type Contention struct {
	busy     []Mutex // the latest first
	patience int64   // in nanoseconds
	failed   bool
	givenUp  chan struct{} // closed once the last wait that was given up is over
}

const firstPatience = 250e3

// Acquire really locks m, unless that takes too long.
func (c *Contention) Acquire(m Mutex) bool {
	if m.TryAcquire() || c.await(m) {
		return true
	}
	busy := []Mutex{m}
	for _, earlier := range c.busy {
		if earlier.span() != m.span() {
			busy = append(busy, earlier)
		} else if !earlier.Shared {
			busy[0] = earlier
		}
	}
	c.busy, c.patience, c.failed = busy, max(2*c.patience, firstPatience), true
	return false
}

func (c *Contention) await(m Mutex) bool {
	if c.patience == 0 || host.Bubble() != 0 { // a bubble's time stands still while anyone waits for a mutex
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
	if !settled.Swap(true) {
		c.givenUp = over
		return false
	}
	<-over
	return true
}

// Failed reports whether the last attempt ended for want of a mutex.
func (c *Contention) Failed() bool { return c.failed }

// Gather waits, with nothing held, until it has locked the mutexes that were busy and
// admit has let an exclusive attempt begin. It then returns those mutexes. If admit
// keeps failing it returns none, since the attempt in the way may be waiting for one.
func (c *Contention) Gather(admit func() bool) []Mutex {
	var held []Mutex
	for len(held) < len(c.busy) {
		if len(held) == 0 {
			if c.givenUp != nil {
				<-c.givenUp
			}
			c.busy[0].Acquire()
			held = append(held, c.busy[0])
		} else if next := c.busy[len(held)]; c.Acquire(next) {
			held = append(held, next)
		} else {
			held = releaseAll(held)
		}
	}
	const admitTime = 10e3
	c.failed = false
	for waited := int64(0); !admit(); waited += admitTime {
		if runtime.Gosched(); waited > c.patience {
			return releaseAll(held)
		}
	}
	return held
}

func releaseAll(held []Mutex) []Mutex {
	for _, m := range held {
		m.Release()
	}
	return nil
}
