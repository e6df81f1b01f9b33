package lsa

// distributedClock is clock=distributed. There is no shared time: each slot
// counts its own commits, and a stamp is that count with the slot's name. The
// count belongs to the slot, so it goes on rising whichever goroutine comes next.
//
// A slot's commits follow one another. So once a Txn has met a stamp and
// validated, it covers all earlier ones of that slot, in later attempts too.
type distributedClock struct {
	t       *Txn
	known   []uint64 // by slot, the latest time met
	learned bool     // known has changed since the last grace period
}

func (c *distributedClock) now() uint64 { return 0 }

// Only memory that no one has written needs no look at known.
func (c *distributedClock) horizon(uint64) stamp { return stampAt(1, 0) }

func (c *distributedClock) covers(s stamp) bool {
	return s.slot() < len(c.known) && s.time() <= c.known[s.slot()]
}

func (c *distributedClock) meet(s stamp) {
	if s == 0 {
		return
	}
	if s.slot() >= len(c.known) {
		// Whole cache lines, so that no other Txn's vector shares one.
		known := make([]uint64, s.slot()|15+1)
		copy(known, c.known)
		c.known = known
	}
	c.known[s.slot()], c.learned = s.time(), true
}

func (c *distributedClock) commit() (stamp, bool) {
	if !c.t.mayCommit() {
		return 0, false
	}
	return c.fresh(), true
}

func (c *distributedClock) fresh() stamp {
	c.t.slot.commits++
	s := stampAt(c.t.slot.commits, c.t.slotIndex)
	c.meet(s)
	return s
}

// Every snapshot is at time zero, so the wait is for all running attempts.
func (c *distributedClock) grace() (uint64, bool) {
	due := c.learned || c.t.partial
	c.learned = false
	return 1, due
}
