package lsa

import "github.com/gotm-dev/gotm/runtime/internal/engine/lsa/commit"

// A timeBase is one Txn's view of time.
type timeBase interface {
	// now returns the time for a snapshot.
	now() uint64
	// horizon returns a stamp below which a snapshot at that time covers all.
	horizon(snapshot uint64) stamp
	// covers decides for a stamp that is not below the horizon.
	covers(stamp) bool
	// meet precedes the extension that a stamp has made necessary.
	meet(stamp)
	// commit validates an attempt that holds its locks, and returns its stamp.
	commit() (stamp, bool)
	// fresh returns a stamp that no snapshot covers yet.
	fresh() stamp
	// grace reports whether a finished transaction has to wait for others, and from
	// which time on a snapshot is too new to matter. It takes the wait as done.
	grace() (from uint64, due bool)
}

// sharedClock is clock=shared: one counter, which the commit sequence moves.
type sharedClock struct {
	t        *Txn
	sequence commit.Sequence
	settled  uint64 // no running attempt is behind the commits up to this time
}

func (c *sharedClock) now() uint64                   { return c.t.clock.Load() }
func (c *sharedClock) horizon(snapshot uint64) stamp { return stampAt(snapshot+1, 0) }
func (c *sharedClock) covers(stamp) bool             { return false }
func (c *sharedClock) meet(stamp)                    {}
func (c *sharedClock) fresh() stamp                  { return stampAt(c.t.clock.Add(1), 0) }

func (c *sharedClock) commit() (stamp, bool) {
	time, ok := c.sequence(committer{c.t}, c.t.snapshot)
	return stampAt(time, 0), ok
}

func (c *sharedClock) grace() (uint64, bool) {
	newest := c.t.newest.time()
	due := newest > c.settled
	c.settled = newest
	return newest, due
}

// committer is a [commit.Committer].
type committer struct{ t *Txn }

func (c committer) Now() uint64              { return c.t.clock.Load() }
func (c committer) Advance(from uint64) bool { return c.t.clock.CompareAndSwap(from, from+1) }
func (c committer) Tick() uint64             { return c.t.clock.Add(1) }
func (c committer) Valid() bool              { return c.t.mayCommit() }
