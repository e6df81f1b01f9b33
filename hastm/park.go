package hastm

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A waiter parks on the Holder in its way. It lists itself, sets wanted, and looks at its
// obstacle again; the holder removes the obstacle and then looks at wanted. To spare every
// attempt a fence, the holder's stores are plain where the processor keeps them in order, so
// both could miss. A waiter therefore gives those stores drainTime to arrive, and also looks
// again after a while, and after twice as long each time.
type waiter struct {
	bell sync.Mutex // a semaphore; a channel would belong to one synctest bubble
	rung atomic.Bool
	self *Holder
	heir *Holder // to which the record of addr may be handed, or nil
	addr uintptr
}

const drainTime, firstPatience, lastPatience = 2000, 1e6, 1e9 // nanoseconds

// nextPatience lets the timer run out only on a wait whose holder has been asked for long.
func nextPatience(patience int64, timedOut bool) int64 {
	if !timedOut {
		return firstPatience
	}
	return min(2*patience, lastPatience+1)
}

func (w *waiter) ring() {
	if !w.rung.Swap(true) {
		w.bell.Unlock()
	}
}

// park blocks until h's attempt has ended, or changed in a way that concerns those who wait.
func (h *Holder) park(o Obstacle, by Waiter, patience int64) (timedOut bool) {
	defer host.Region(host.Waits)()
	w := &waiter{self: by.Self, addr: o.Addr}
	if w.bell.Lock(); o.kind == aRecord {
		w.heir = by.Self
	}
	h.mu.Lock()
	h.waiters = append(h.waiters, w)
	h.wanted.Or(isWanted)
	h.mu.Unlock()
	Spin(drainTime)
	if o.Blocker() == h && by.MayPark(h) {
		if patience <= lastPatience && host.AfterFunc != nil {
			defer host.AfterFunc(patience, w.ring)()
		}
		w.bell.Lock()
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for i, other := range h.waiters {
		if other == w {
			h.waiters = append(h.waiters[:i], h.waiters[i+1:]...)
			return w.rung.Load()
		}
	}
	return false
}

// Wake makes all who wait for h look at their obstacles again.
func (h *Holder) Wake() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.wanted.Store(0)
	for _, w := range h.waiters {
		w.ring()
	}
	h.waiters = nil
}

// AwaitToken takes the Token for an attempt that has committed, but still holds its lines. It
// fails once the Token's holder is waiting for the attempt, which must then let them go.
func (h *Holder) AwaitToken() bool {
	if Token.TryLock() {
		return true
	}
	defer reportToken(now())
	h.Age.Store(Committed)
	h.Wake() // now no one else waits for it while holding anything
	for delay := int64(firstDelay); !Token.TryLock(); delay = min(2*delay, firstPatience) {
		if !Locking(Global.Time.Load()) || h.holdsUpOldest() {
			return false
		}
		if runtime.Gosched(); delay == firstPatience && host.Bubble() == 0 {
			w := new(waiter)
			w.bell.Lock()
			host.AfterFunc(delay, w.ring)
			w.bell.Lock()
		}
	}
	return true
}

func (h *Holder) holdsUpOldest() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, w := range h.waiters {
		if w.self != nil && w.self.Age.Load() == Oldest {
			return true
		}
	}
	return false
}

// starving is the age, in nanoseconds, at which a waiter is handed its record. Until then
// it competes with newcomers, who need not wait for the scheduler.
const starving = 1e6

// HandOver gives each record of h that starving attempts wait for to the oldest of them.
// h's attempt is ending.
func (h *Holder) HandOver() {
	h.mu.Lock()
	defer h.mu.Unlock()
	born := now() - starving
	for _, w := range h.waiters {
		if w.heir == nil || w.heir.Age.Load() == Youngest || Nanotime != nil && w.heir.Age.Load() > max(born, FirstAge) {
			continue
		}
		oldest := w.heir
		for _, rival := range h.waiters {
			if rival.heir != nil && RecordOf(rival.addr) == RecordOf(w.addr) && rival.heir.Precedes(oldest) {
				oldest = rival.heir
			}
		}
		if record := RecordOf(w.addr); record.Load()&^Flags == h.Tenure() {
			mem.StoreRelease64(record, oldest.Tenure())
		}
	}
}
