package hastm

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Clock orders commits and excludes writers from each other. In its locking regime it
// does that only for revocations; see [LockingBit].
//
// Time is even while the clock is free and odd while it is held. Only the
// holder changes shared memory. A reader loads a value, then the time: if that
// still equals its even snapshot, no writer was at work in between, and the
// value belongs to the snapshot.
//
// The holder ends with Release, which moves time on, or, if it changed
// nothing, with Unpin, which puts it back. A writer that undoes its changes
// must still Release, since a reader may have loaded one of them.
//
// A goroutine that finds the clock held spins, then queues on gate. The head of
// that queue alone sets urgent, which sends newcomers to the queue, and
// sleeping, which asks the holder for a wake-up. It sets sleeping and then
// reads the time, while the holder writes the time and then reads sleeping. As with
// a [waiter], the holder has no fence between the two, so the sleeper also has a timer.
type Clock struct {
	_ [LineSize]byte

	below [recentCount]entry // see recent

	// Time is exported so that the read barrier can load it within the
	// compiler's inlining budget. Only atomic loads may touch it.
	Time atomic.Uint64
	// Tally is a counter for the holder's use, at no cost in cache misses.
	Tally counter
	flags atomic.Uint32
	_     [12]byte

	above [recentCount]entry

	_      [LineSize]byte
	queued atomic.Int32
	bell   sync.Mutex // a semaphore; a channel would belong to one synctest bubble

	_    [LineSize]byte
	pace pace

	_    [LineSize]byte
	ring [ringCount]entry
}

// gate is the queue for the clock. It is no sync.Mutex, whose Unlock may yield the
// processor: here that would be just after taking the clock. It is made at start-up
// so as to belong to no synctest bubble.
var gate = make(chan struct{}, 1)

const (
	urgent uint32 = 1 << iota
	sleeping
	questioned // see Question
)

// Held reports whether t is a time at which the clock was held.
func Held(t uint64) bool { return t&1 != 0 }

// TryAcquire takes the clock if the time is still the even time t.
func (c *Clock) TryAcquire(t uint64) bool {
	return c.flags.Load()&urgent == 0 && c.take(t)
}

func (c *Clock) take(t uint64) bool {
	if !c.Time.CompareAndSwap(t, t+1) {
		return false
	}
	if !TotalOrder {
		// The holder's plain stores must not show before the odd time does.
		c.Time.Load()
	}
	return true
}

// Acquire takes the clock, waiting its turn, and returns the even time at which
// it did.
func (c *Clock) Acquire() uint64 {
	if t, ok := c.AcquireSoon(); ok {
		return t
	}
	start := now()
	t := c.acquireQueued()
	c.report(now() - start)
	return t
}

// AcquireSoon is Acquire, but gives up instead of parking.
func (c *Clock) AcquireSoon() (t uint64, ok bool) {
	var b backoff
	for ; !b.spent(); b.pause(c, t) {
		if t = c.Time.Load(); !Held(t) && c.TryAcquire(t) {
			ok = true
			break
		}
	}
	c.report(b.elapsed())
	return t, ok
}

// AwaitFree returns a time at which the clock was free.
func (c *Clock) AwaitFree() uint64 {
	var b backoff
	t := c.Time.Load()
	for ; Held(t) && !b.spent(); t = c.Time.Load() {
		b.pause(c, t)
	}
	waited := b.elapsed()
	if Held(t) {
		start := now()
		t = c.acquireQueued()
		c.Unpin(t)
		waited += now() - start
	}
	c.report(waited)
	return t
}

// Queued returns how many goroutines are parked for it.
func (c *Clock) Queued() int { return int(c.queued.Load()) }

// HasSleeper reports whether a goroutine has parked until the present holder is done.
func (c *Clock) HasSleeper() bool { return c.flags.Load()&sleeping != 0 }

// Crowded reports whether very many goroutines are parked for it.
func (c *Clock) Crowded() bool { return c.Queued() > 128 }

func (c *Clock) acquireQueued() uint64 {
	defer host.Region(host.Waits)()
	c.queued.Add(1)
	gate <- struct{}{}
	c.queued.Add(-1)
	defer func() { <-gate }()
	for b, insisted, patience := (backoff{paced: true}), false, int64(firstPatience); ; {
		t := c.Time.Load()
		switch {
		case !Held(t) && c.take(t):
			if insisted {
				c.flags.And(^urgent)
			}
			return t
		case !b.spent():
			b.pause(c, t)
		case Held(t):
			insisted = true
			c.sleep(t, patience)
			patience = nextPatience(patience, c.Time.Load() == t)
		default:
			insisted = true
			c.flags.Or(urgent)
		}
	}
}

// sleep blocks while the time is t, or less long. Whoever clears sleeping unlocks the bell.
func (c *Clock) sleep(t uint64, patience int64) {
	c.bell.Lock()
	c.Question()
	if c.flags.Or(urgent | sleeping); patience <= lastPatience && host.AfterFunc != nil {
		defer host.AfterFunc(patience, c.ringBell)()
	}
	Spin(drainTime)
	if c.Time.Load() == t || c.flags.And(^sleeping)&sleeping == 0 {
		c.bell.Lock()
	}
	c.bell.Unlock()
}

// Unpin frees the clock, taken at time t, when the holder changed nothing.
func (c *Clock) Unpin(t uint64) {
	if mem.StoreRelease64(&c.Time, t); c.flags.Load() != 0 {
		c.attend()
	}
}

func (c *Clock) attend() {
	if Waited != nil && c.flags.Load()&questioned != 0 && c.flags.And(^questioned)&questioned != 0 {
		Answer()
	}
	c.ringBell()
}

func (c *Clock) ringBell() {
	if c.flags.And(^sleeping)&sleeping != 0 {
		c.bell.Unlock()
	}
}
