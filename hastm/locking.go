package hastm

import "sync"

// LockingBit is set in the time while the clock is in its locking regime, in which attempts
// lock lines and the clock moves only to revoke one. Otherwise memory changes only under the
// clock. The time leaps at each change, so no snapshot is extended across one.
const LockingBit = 1 << 62

// Locking reports whether t is a time of the locking regime.
func Locking(t uint64) bool { return t&LockingBit != 0 }

// Token is held by the one attempt that is irrevocable beside others, and for a moment by
// whoever ends the locking regime. No one waits for it while holding anything else.
var Token sync.Mutex

// AwaitToken takes the Token.
func AwaitToken() {
	if !Token.TryLock() {
		start := now()
		Token.Lock()
		reportToken(start)
	}
	nobody.NoteToken()
}

// switchRegime is called by the holder who took the clock at time t. It goes on to hold
// it as if it had taken it at the time that is returned.
func (c *Clock) switchRegime(t uint64) uint64 {
	t = c.finish(StartCommit(t).Everything()) ^ LockingBit
	c.Time.Store(t + 1)
	return t
}

// StartLocking begins the locking regime, and frees the clock, which the caller took at
// time t. It returns the new time.
func (c *Clock) StartLocking(t uint64) uint64 {
	if !Locking(t) {
		MapReaders.Drain()
		t = c.switchRegime(t)
	}
	c.Unpin(t)
	return t
}

// AwaitLocking returns a time at which the clock was free, unless the locking regime is over.
// In that regime no one holds the clock for long, so it does not park.
func (c *Clock) AwaitLocking() (t uint64, ok bool) {
	for delay, waited := firstDelay, int64(0); ; delay *= 2 {
		if t = c.Time.Load(); !Held(t) || !Locking(t) {
			c.report(waited)
			return t, Locking(t)
		}
		if delay <= longHold {
			Spin(delay)
			waited += int64(delay)
		} else {
			delay = longHold
			waited += Yield()
		}
	}
}

// AcquireLocking is Acquire, but fails once the locking regime is over.
func (c *Clock) AcquireLocking() (t uint64, ok bool) {
	for {
		if t, ok = c.AwaitLocking(); !ok || c.take(t) {
			return t, ok
		}
	}
}

// StopLocking ends the locking regime, and waits until no attempt but that of self, which
// may be nil, is visible. The caller has the Token, and took the clock at time t. It still
// holds the clock afterwards, as if it had taken it at the time that is returned.
func (c *Clock) StopLocking(t uint64, self *Holder) uint64 {
	t, _ = c.stopLocking(t, self, func() bool { return true })
	return t
}

func (c *Clock) stopLocking(t uint64, self *Holder, patient func() bool) (uint64, bool) {
	t = c.switchRegime(t)
	for h := range listedHolders { // whoever waits for a line is to give up
		if h.Wanted() {
			h.Wake()
		}
	}
	for h := range listedHolders {
		if h != self && !(Obstacle{holder: h, kind: anAttempt}).Await(patient) {
			return c.switchRegime(t), false
		}
	}
	return t, true
}

// briefWait is how many nanoseconds TryStopLocking waits for attempts that were to be Brief.
// They may have lost their processor, which they get back as all others park.
const briefWait = 1e6

// TryStopLocking ends the locking regime, unless that would take more than a moment.
func (c *Clock) TryStopLocking() bool {
	if !Token.TryLock() {
		return false
	}
	defer Token.Unlock()
	nobody.NoteToken()
	t, ok := c.AcquireLocking()
	if !ok {
		return true
	}
	for h := range listedHolders {
		ok = ok && !(h.presence.Load() == Lasting && h.isVisible())
	}
	if ok {
		end := now() + briefWait
		t, ok = c.stopLocking(t, nil, func() bool { return Nanotime != nil && now() < end })
	}
	c.Unpin(t)
	return ok
}
