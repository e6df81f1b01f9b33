package policy

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// An Advisor is what one descriptor counts on behalf of the sites that it runs, so
// that they are seldom written.
type Advisor struct {
	untilSample int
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

// A Brief attempt may hold the clock, and then costs about what a mutex and an undo log do.
// It keeps all others out, so it must be short, and the clock's pace must find that locking
// lines would be no faster. To tell which sites are short, a transaction is timed now and then.
const (
	briefLimit = 16000 // nanoseconds
	// An attempt with barriers may take this many times as long as one that holds the clock.
	// Up to that, a long sample says nothing against a site that is Brief.
	barrierCost = 3
	raceCost    = 20 // likewise, under the race detector

	// A short sample counts one for a site, up to maxBriefScore, and a long one
	// longWeight against it. Above zero, the site's attempts are Brief.
	maxBriefScore = 4
	longWeight    = 3

	// A site's first transactions are all timed, since the very first is often slow.
	firstTimings = 8
	// Later samples lie between this and twice as many transactions apart, at random, so
	// that no pattern in a program can hide a site.
	sampleGap = 256
	// Slow transactions are sampled about once in this many nanoseconds, since that also moves the pace on.
	sampleInterval = 100_000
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
	if s.timings.Load() < firstTimings {
		s.timings.Add(1)
	}
	s.decide()
	return s.mayBeBrief()
}

// Outlasted notes that a Brief attempt has turned out long, while others waited.
func (s *Site) Outlasted() {
	s.briefScore.Store(-maxBriefScore)
	s.decide()
}

// Sample notes how long the body of an attempt at s in mode m took.
func (a *Advisor) Sample(s *Site, m Mode, nanoseconds int64) {
	if gap := sampleInterval / max(nanoseconds, 1); gap < sampleGap {
		a.untilSample = int(gap/2) + int(a.draw()%uint64(gap+1))
	}
	if mem.Race {
		nanoseconds /= raceCost
	}
	old := s.briefScore.Load()
	score := min(old+1, maxBriefScore)
	if nanoseconds > briefLimit {
		if m&Exclusive == 0 && old > 0 && nanoseconds <= barrierCost*briefLimit {
			return
		}
		score = max(old-longWeight, -maxBriefScore)
	}
	if score != old {
		s.briefScore.Store(score)
		s.decide()
	}
}
