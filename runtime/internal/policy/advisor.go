package policy

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// An Advisor is what one descriptor counts on behalf of the sites that it runs, so
// that they are seldom written.
type Advisor struct {
	untilSample int
	losses      uint8 // see lossWeight
	commits     uint16
	random      uint64
}

// NewAdvisor returns the Advisor of the descriptor with the given number.
func NewAdvisor(n uint64) Advisor {
	seed := (settings.Active.Seed + n<<32) * 0x9e3779b97f4a7c15
	return Advisor{untilSample: sampleGap, random: seed ^ seed>>32 | 1}
}

// OneIn reports true once in n times, at random.
func (a *Advisor) OneIn(n uint64) bool { return a.draw()%n == 0 }

func (a *Advisor) draw() uint64 {
	a.random ^= a.random << 13
	a.random ^= a.random >> 7
	a.random ^= a.random << 17
	return a.random >> 11
}

// A Brief attempt costs about what a mutex and an undo log do. It keeps all others
// out, so it must be short, and the clock's pace must find that speculation would be
// no faster. To tell which sites are short, a transaction is timed now and then.
const (
	briefLimit = 8000 // nanoseconds
	// An attempt that speculates may take this many times as long as a Brief one.
	// Up to that, a long sample says nothing.
	speculationCost = 3

	// A short sample counts one for a site, up to maxBriefScore, and a long one
	// longWeight against it. Above zero, the site's attempts are Brief.
	maxBriefScore = 4
	longWeight    = 3

	// Samples lie between this and twice as many transactions apart, at random, so
	// that no pattern in a program can hide a site.
	sampleGap = 256
)

// SampleIsDue counts a transaction, and reports whether it is to call StartSample.
func (a *Advisor) SampleIsDue() bool {
	a.untilSample--
	return a.untilSample < 0
}

// StartSample reports whether the transaction is to be timed for Sample.
func (a *Advisor) StartSample(s *Site) bool {
	if a.untilSample = sampleGap + int(a.draw()%sampleGap); !s.TriesShort() {
		if s.shortFails.Store(0); s.queues.Swap(false) {
			s.needs.And(^uint32(Exact))
		}
	}
	hastm.Global.Tick()
	return s.mayBeBrief()
}

func (s *Site) mayBeBrief() bool {
	return s.Flags&MayBeBrief != 0 && EnginePins && !s.neverBrief.Load() && s.Needs()&^Locks == 0
}

// Sample notes how long the body of an attempt in mode m took.
func (s *Site) Sample(m Mode, nanoseconds int64) {
	old := s.briefScore.Load()
	score := min(old+1, maxBriefScore)
	if nanoseconds > briefLimit {
		if m&Brief == 0 && nanoseconds <= speculationCost*briefLimit {
			return
		}
		score = max(old-longWeight, -maxBriefScore)
	}
	if score != old && s.mayBeBrief() {
		s.briefScore.Store(score)
	}
}

const (
	// A long writer goes back to writing in place, to see if it still is one,
	// after this many commits by one descriptor.
	probeInterval = 4096

	// A conflict of a long writer counts lossWeight against it, and a commit one
	// for it. At maxLosses the site is prone to conflicts, for proneLength long holds.
	lossWeight  = 4
	maxLosses   = 64
	proneLength = 1 << 12
)

// HeldUp notes that an attempt in mode m, writing in place, kept another waiting for long.
func (s *Site) HeldUp(m Mode) {
	switch {
	case m&Brief != 0:
	case s.conflictProne.Load() > 0:
		s.conflictProne.Add(-1)
	case s.longHolds.Load() < longWriter:
		s.longHolds.Add(1)
	}
}

// CommittedBuffer notes the commit of buffered writes.
func (a *Advisor) CommittedBuffer(s *Site) {
	a.losses -= min(a.losses, 1)
	if a.commits++; a.commits%probeInterval == 0 {
		s.longHolds.Store(0)
	}
}

// lost notes a conflict, and reports whether the next attempt is likely to lose too.
func (a *Advisor) lost(s *Site) bool {
	if s.longHolds.Load() >= longWriter {
		if a.losses += lossWeight; a.losses >= maxLosses {
			a.losses = 0
			s.longHolds.Store(0)
			s.conflictProne.Store(proneLength)
		}
	}
	return s.conflictProne.Load() > 0
}
