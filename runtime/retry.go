package runtime

import (
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// waiting is what a transaction waits for between two attempts.
type waiting struct {
	sleeper   *wait.Sleeper
	wakers    []<-chan struct{}
	fruitless int   // wake-ups that ended in Retry again
	since     int64 // when it was first left behind, or last chosen
	pointless bool  // nothing can end the sleep

	lock      *heldLock
	lockWaits int

	memo  engine.Memo
	blame *blame
}

// A sleeper is starved when it has been woken in vain this often, over this
// many nanoseconds.
const (
	starvedWakeUps = 4
	starvedTime    = 1e6
)

func (c *course) wait() *waiting {
	if c.waiting == nil {
		c.waiting = new(waiting)
	}
	return c.waiting
}

// prepareSleep enters an attempt that called Retry among the sleepers. If its
// reads are not known exactly, or no longer hold, it runs again at once instead.
func (c *course) prepareSleep(tx *Tx) {
	if tx.foreign || !tx.cautious {
		c.retried, c.serial = !tx.foreign && !c.serial, tx.foreign || c.serial
		c.exact = !c.retried
		return
	}
	c.serial = false
	if !tx.owner {
		if !tx.tryPin() {
			c.serial = clock.Crowded() // it will queue with no descriptor
			return
		}
		defer tx.unpin()
		if !tx.fastReads.Unchanged() {
			return
		}
	}
	// The attempt may have read its own writes; it waits on memory without them.
	// What open children wrote wakes others now, before it could wake this one.
	tx.undoTo(&savepoint{})
	if len(tx.kept) > 0 && !sleepers.Empty() {
		sleepers.TouchChanged()
		sleepers.WakeTouched(false)
	}
	tx.rare().asleep = true
	w := c.wait()
	w.sleeper, w.wakers = tx.newSleeper(), tx.wakers
	w.pointless = !w.sleeper.Watches() && len(w.wakers) == 0
	// An abort hook may run a transaction, which must not find the clock held for us.
	w.sleeper.Starved = w.starved() && len(tx.onAbort)+len(tx.due) == 0
	c.conflicts = 0
	sleepers.Add(w.sleeper)
}

// A transaction lingers for at most this many nanoseconds, and only so often
// before it sleeps.
const (
	lingerLimit = 4000
	maxLingers  = 3
)

// linger gives a partner that is at work the time to finish a batch. Running
// again after that is much cheaper than logging reads and going to sleep.
func (c *course) linger() {
	start := clock.Time.Load()
	if clock.AwaitLull(lingerLimit); clock.Time.Load() == start {
		clock.AwaitLull(lingerLimit) // the partner may itself be lingering
	}
	c.lingered++
	c.retried, c.exact = false, c.lingered >= maxLingers || clock.Time.Load() == start
}

func (w *waiting) starved() bool {
	w.fruitless++
	if w.fruitless < starvedWakeUps {
		return false
	}
	now := host.Nanotime()
	if w.since == 0 {
		w.since = now
	}
	return now-w.since >= starvedTime
}

func (tx *Tx) newSleeper() *wait.Sleeper {
	s := wait.NewSleeper(tx.reads.Len() + tx.fastReads.Len())
	for _, log := range [...]*mem.Log{&tx.reads, &tx.fastReads} {
		for _, w := range log.Words {
			if w.Mask != 0 {
				w.Fetch()
				s.WatchWord(w)
			}
		}
	}
	for _, key := range tx.keyReads {
		s.WatchKey(key)
	}
	if tx.readsUnknown {
		s.WatchKey(wait.Anything)
	}
	return s
}

func (c *course) sleep() {
	w := c.waiting
	if w.pointless {
		c.abandonSleep()
		panic(misuse("tm.Retry in a transaction that has read no shared memory would sleep for ever"))
	}
	c.endSleep(w.sleeper.Sleep(w.wakers))
}

func (c *course) endSleep(end wait.End) {
	w := c.waiting
	switch end {
	case wait.Chosen:
		c.holding, w.since = true, 0
	case wait.Cancelled:
		t := clock.Acquire()
		mapReaders.Drain() // see wakingOthers
		sleepers.Remove(w.sleeper)
		clock.Unpin(t)
	}
	w.sleeper, w.wakers = nil, nil
}

// abandonSleep withdraws a sleeper, not starved, whose goroutine is panicking.
func (c *course) abandonSleep() {
	if w := c.waiting; w != nil && w.sleeper != nil {
		c.endSleep(w.sleeper.Cancel())
	}
}

// wakeSleepers wakes those who read what the attempt wrote, from word first on.
// It may return one to be given the clock.
func (tx *Tx) wakeSleepers(first int, mayPass bool) *wait.Sleeper {
	if tx.wroteUnknown() {
		sleepers.TouchChanged()
		return sleepers.WakeTouched(mayPass)
	}
	for i := first; i < tx.writes.Len(); i++ {
		w := &tx.writes.Words[i]
		sleepers.Touch(uintptr(w.Addr), w.Mask)
	}
	for _, key := range tx.keyWrites {
		sleepers.Touch(key, mem.Whole)
	}
	if tx.writes.Len() > first || len(tx.keyWrites) > 0 {
		sleepers.Touch(wait.Anything, mem.Whole)
	}
	return sleepers.WakeTouched(mayPass)
}
