package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// A transaction that runs alone is the owner from its start, and so costs about
// what a mutex and an undo log do. It keeps all others out, so it must be brief,
// and the clock's pace must find that speculation would be no faster. To tell which
// sites are brief, each descriptor has one of its transactions timed now and then.
const (
	briefLimit = 8000 // nanoseconds
	// An attempt that speculates may take this many times as long as it would alone.
	// Up to that, a long sample says nothing.
	speculationCost = 3

	// A brief sample counts one for a site, up to maxBrevity, and a long one
	// longWeight against it. Above zero, the site is brief.
	maxBrevity = 4
	longWeight = 3

	// Samples lie between this and twice as many transactions apart, at random, so
	// that no pattern in a program can hide a site.
	sampleGap = 256
)

func (s *Site) runsAlone() bool { return s.brevity.Load() > 0 && clock.Alone() }

func (s *Site) mayRunAlone() bool {
	return s.Flags&MayRunAlone != 0 && !s.social.Load() && Flags(s.modes())&(Exact|Buffered) == 0 && engine.New == nil
}

func (s *Site) stopRunningAlone() {
	s.social.Store(true)
	s.brevity.Store(0)
}

// startsAlone reports whether the course's next attempt is to run alone. The
// settings that test rare paths have it do so at sites never timed.
func (c *course) startsAlone(s *Site) bool {
	switch {
	case settings.Active.Shake:
		return c.conflicts == 0 && !c.exact && s.mayRunAlone() && (clock.Time.Load()+settings.Active.Seed)*0x9e3779b97f4a7c15>>62 == 0
	case settings.Active.Rerun:
		return c.reran && !c.exact && s.mayRunAlone()
	}
	return !c.begun && s.runsAlone()
}

// beginAlone puts the holder of the clock in the modes for running alone. A plain
// commit leaves them so for the next transaction.
func (tx *Tx) beginAlone() {
	tx.modes, tx.level = modes{owner: true, alone: true}, level{}
	tx.setGates()
	mapReaders.Drain()
}

// isUnobserved reports, to the holder of the clock, that no one is likely to ask what
// it wrote. Its transaction is then coarse: it publishes all lines, and so keeps no keys
// of maps. A reader that does come along restarts, but no sleeper can.
func isUnobserved() bool { return !clock.Heeded() && sleepers.Empty() }

// commitCoarse is commit for a coarse transaction that has only written and
// allocated. It reports whether this is one.
func (tx *Tx) commitCoarse() bool {
	if !tx.hasExtras {
		if tx.writes.Len() == 0 {
			clock.ReleaseFew(tx.snapshot-1, 0)
			return true
		}
	} else if tx.used || !tx.plain || tx.unwinding != running {
		return false
	}
	clock.ReleaseFew(tx.snapshot-1, hastm.AllLines)
	if tx.writes.Reset(); tx.hasExtras {
		tx.fresh.clear()
		tx.recycleActions()
		tx.savedMap, tx.hasExtras = 0, false
	}
	tx.room = tx.writes.Room()
	return true
}

func (tx *Tx) sampleIsDue() bool {
	if tx.untilSample >= 0 {
		return false
	}
	tx.untilSample = sampleGap + int(tx.draw()%sampleGap)
	return true
}

// runTimed is run for a transaction that serves as a sample.
func (c *course) runTimed(site *Site, g gid.ID, body func(*Tx), restore func()) (aborted bool, err error) {
	if site.overran.Load() != 0 {
		site.overran.Store(0)
	}
	if clock.Tick(); !site.mayRunAlone() {
		return c.run(site, g, body, restore)
	}
	return c.run(site, g, func(tx *Tx) {
		start := host.Nanotime()
		body(tx)
		if elapsed := host.Nanotime() - start; tx.alone || elapsed <= briefLimit || elapsed > speculationCost*briefLimit {
			site.noteDuration(elapsed)
		}
	}, restore)
}

func (s *Site) noteDuration(nanoseconds int64) {
	old := s.brevity.Load()
	brevity := min(old+1, maxBrevity)
	if nanoseconds > briefLimit {
		brevity = max(old-longWeight, -maxBrevity)
	}
	if brevity != old && s.mayRunAlone() {
		s.brevity.Store(brevity)
	}
}
