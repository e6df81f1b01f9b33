package hastm

// Commits are published as entries; entry i moves the time from 2i to 2i+2. The
// newest entries stand beside the time, so a reader that is only a little
// behind learns all it needs from one cache line. Each full group is copied to
// the ring.
//
// Entries are written with plain stores by the clock's holder. A reader trusts
// recent only if the time did not move while it copied them, and the ring only
// if the time, read afterwards, shows that no writer can have come round to the
// entries it read.
const (
	recentCount = 4
	ringCount   = 1 << 10

	// A commit with more entries than this publishes "everything", by moving
	// the time so far that every reader is overrun.
	maxEntries = ringCount / 4
	reach      = ringCount - maxEntries - recentCount
)

// WrapTime is about where the time starts again from zero, LockingBit aside.
const WrapTime = 1 << 61

// An entry packs up to four lines, each plus one so that zero ends the list.
type entry uint64

func (e entry) hits(m *Marks) bool {
	if e == entry(AllLines) {
		return true
	}
	for ; e != 0; e >>= 16 {
		if m.Has(Line(e) - 1) {
			m.Culprit = Line(e) - 1
			return true
		}
	}
	return false
}

// A Commit collects the lines that the clock's holder wrote.
type Commit struct {
	next    uint64 // index of the next entry
	limit   uint64
	pending entry
}

// StartCommit begins the commit of the holder who took the clock at time t.
func StartCommit(t uint64) Commit { return Commit{next: t / 2, limit: t/2 + maxEntries} }

// Add records a write to the line that holds addr.
func (c *Clock) Add(m Commit, addr uintptr) Commit {
	lane := entry(LineOf(addr) + 1)
	if m.pending&0xffff == lane {
		return m
	}
	if m.pending>>48 != 0 {
		m = c.emit(m)
	}
	m.pending = m.pending<<16 | lane
	return m
}

// Everything records writes to unknown places.
func (m Commit) Everything() Commit {
	m.next = m.limit
	return m
}

//go:noinline
func (c *Clock) emit(m Commit) Commit {
	if m.next < m.limit {
		c.put(m.next, m.pending)
		m.next++
	}
	m.pending = 0
	return m
}

func (c *Clock) put(i uint64, e entry) {
	recent := c.recent()
	if recent[i%recentCount] = e; i%recentCount == recentCount-1 {
		// A wide load of an entry that was just stored would stall the processor.
		group := c.ring[i%ringCount&^(recentCount-1):][:recentCount]
		group[0], group[1], group[2], group[3] = recent[0], recent[1], recent[2], e
	}
}

// Release publishes m and frees the clock. It returns the new time.
func (c *Clock) Release(m Commit) uint64 {
	t := c.finish(m)
	c.Unpin(t)
	return t
}

// Lines is a set of as many lines as one entry holds.
type Lines entry

// AllLines stands for writes to unknown places.
const AllLines = ^Lines(0)

// With adds the line that holds addr, and reports whether there was room.
func (l Lines) With(addr uintptr) (Lines, bool) {
	lane := Lines(LineOf(addr) + 1)
	if l&0xffff == lane {
		return l, true
	}
	return l<<16 | lane, l>>48 == 0
}

// With records writes to lines, in a commit that has none yet.
func (m Commit) With(lines Lines) Commit {
	m.pending = entry(lines)
	return m
}

// ReleaseFew is Release for the holder who took the clock at time t and wrote few lines.
func (c *Clock) ReleaseFew(t uint64, lines Lines) {
	c.put(t/2, entry(lines))
	c.Unpin(t + 2)
}

// Pass publishes m but leaves the clock held, for the caller to hand to another
// goroutine. That one holds it as if it had taken it at Passed.
func (c *Clock) Pass(m Commit) { c.Time.Store(c.finish(m) + 1) }

// Passed returns the time at which the present holder took the clock.
func (c *Clock) Passed() uint64 { return c.Time.Load() - 1 }

func (c *Clock) finish(m Commit) uint64 {
	if m.next == m.limit {
		// Only such leaps could ever bring the time to its greatest values, which
		// the runtime keeps for itself. Wrapping early is one more overrun.
		return 2*(m.limit+ringCount)%WrapTime | 2*m.limit&LockingBit
	}
	c.put(m.next, m.pending)
	return 2 * (m.next + 1)
}

// A Verdict is the outcome of a snoop.
type Verdict uint8

const (
	Clean Verdict = iota // no marked line was written
	Hit                  // a marked line was written, or too much happened to tell
	Moved                // the time has changed again; nothing is known
)

// Snoop reports whether the commits between the even times from and to wrote a
// line in m. The caller has just read the time as now: either to, or to+1 if
// it holds the clock.
func (c *Clock) Snoop(m *Marks, f *Fence, from, to, now uint64) Verdict {
	first, end := from/2, to/2
	if end-first > reach {
		return Hit
	}
	recent := *c.recent()
	if f.Loads(); c.Time.Load() != now {
		return Moved
	}
	for ; end > first && to/2-end < recentCount; end-- {
		if recent[(end-1)%recentCount].hits(m) {
			return Hit
		}
	}
	if end == first {
		return Clean
	}
	for i := first; i < end; i++ {
		if c.ring[i%ringCount].hits(m) {
			return Hit
		}
	}
	if f.Loads(); c.Time.Load()/2-first > reach {
		return Hit
	}
	return Clean
}
