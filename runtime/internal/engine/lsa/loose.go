package lsa

// looseClock is the shared clock under commit=v3 and tl2t, where a commit may
// take a time that the clock showed before it had its locks. A snapshot thus
// covers only earlier times, and not its own.
type looseClock struct {
	sharedClock
	named bool // stamps name their writer, as under tl2t
}

func (c *looseClock) horizon(snapshot uint64) stamp { return stampAt(snapshot, 0) }

// The commits of this attempt's slot were over before it began.
func (c *looseClock) covers(s stamp) bool { return c.named && s.slot() == c.t.slotIndex }

// Beyond this many reads, moving the clock is cheaper than validating for every
// word that bears the present time.
const cheapValidation = 64

func (c *looseClock) meet(s stamp) {
	if c.t.accesses() > cheapValidation {
		c.t.clock.CompareAndSwap(s.time(), s.time()+1)
	}
}

func (c *looseClock) commit() (stamp, bool) {
	s, ok := c.sharedClock.commit()
	return c.signed(s), ok
}

func (c *looseClock) fresh() stamp { return c.signed(c.sharedClock.fresh()) }

func (c *looseClock) signed(s stamp) stamp {
	if c.named {
		return stampAt(s.time(), c.t.slotIndex)
	}
	return s
}

// More commits may yet take the newest time, so it stays unsettled while the
// clock shows it.
func (c *looseClock) grace() (uint64, bool) {
	newest := c.t.newest.time()
	due := newest > c.settled
	if due && c.now() > newest {
		c.settled = newest
	}
	return newest + 1, due
}
