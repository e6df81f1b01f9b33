package policy

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// EnginePins says whether the chosen engine's attempts can take memory for themselves.
// Where they cannot, an exclusive attempt stops all others, and is never Brief.
var EnginePins = true

// A History is what a transaction remembers of its attempts.
type History struct {
	Conflicts uint8
	begun     bool
	exclusive bool // the next attempt is to be
	exact     bool // likewise
	spinning  bool // the last one called Retry with its reads not logged
	spins     uint8
	queued    bool // it last went to sleep in a long queue
	reran     bool
}

// Next returns the Mode of the next attempt.
func (h *History) Next(s *Site) Mode {
	m := s.First()
	if disturbed := settings.Active.Shake || settings.Active.Rerun; h.begun || disturbed {
		if m&Brief != 0 {
			m = s.Needs()
			hastm.Global.Heed()
		}
		if disturbed {
			m = h.disturb(s, m)
		}
	}
	if h.begun = true; h.exclusive {
		m |= Exclusive
	}
	if h.exact {
		m |= Exact
	}
	if h.Conflicts > 0 && m&Exclusive == 0 {
		m |= LogsReads // values tell a false hit of the marks from a true one
	}
	return m
}

// Begun notes a first attempt that did not ask Next.
func (h *History) Begun() { h.begun = true }

// BeExclusive makes the next attempts Exclusive.
func (h *History) BeExclusive() { h.exclusive = true }

// After this many conflicts a transaction is Exclusive, and so cannot lose again. An
// engine that cannot pin has a contention manager, which gets more chances unless
// the attempt is long.
const (
	maxConflicts        = 3
	maxManagedConflicts = 32
	longAttempt         = 1 << 16 // polls
)

// Conflicted notes that an attempt has lost a conflict.
func (h *History) Conflicted(s *Site, a *Advisor, polls uint32) {
	h.Conflicts = min(h.Conflicts+1, maxManagedConflicts)
	if EnginePins {
		h.exclusive = a.lost(s) || h.Conflicts >= maxConflicts
	} else {
		h.exclusive = h.Conflicts >= maxManagedConflicts || h.Conflicts >= maxConflicts && polls >= longAttempt
	}
}

// RetriedBlindly notes a Retry by an attempt that cannot sleep, since it has not logged its reads.
func (h *History) RetriedBlindly() {
	h.exclusive = h.exclusive || !EnginePins
	h.spinning, h.exact = !h.exclusive, h.exclusive
}

// With this many waiting for the same, to spin is to waste time or to jump the queue.
const longQueue = 8

// Slept notes that the transaction goes to sleep, in a queue of the given length.
func (h *History) Slept(s *Site, queue int) {
	if h.exclusive, h.Conflicts, h.queued = false, 0, queue >= longQueue; h.queued {
		s.expectSleeps()
	}
}

// Queued reports whether that queue was long.
func (h *History) Queued() bool { return h.queued }

// A transaction spins at a Retry for at most SpinLimit nanoseconds, and only MaxSpins
// times before it sleeps.
const (
	SpinLimit = 4000
	MaxSpins  = 3
)

// BackOff waits between two attempts.
func (h *History) BackOff() {
	clock := &hastm.Global
	if h.spinning {
		// A partner that is at work gets the time to finish a batch. Running again after
		// that is much cheaper than logging reads and going to sleep.
		start := clock.Time.Load()
		if clock.AwaitLull(SpinLimit); clock.Time.Load() == start {
			clock.AwaitLull(SpinLimit) // the partner may itself be spinning
		}
		h.spins++
		h.spinning, h.exact = false, h.spins >= MaxSpins || clock.Time.Load() == start
	} else if h.Conflicts > 0 && EnginePins && clock.StandAside() == 0 {
		hastm.Spin(100 << min(h.Conflicts, maxConflicts))
	}
}

var shakes atomic.Uint64

// disturb applies the settings that test rare paths. They make attempts Brief at sites never timed.
func (h *History) disturb(s *Site, m Mode) Mode {
	brief := h.reran
	if settings.Active.Shake {
		dice := NewAdvisor(shakes.Add(1))
		for mode, odds := range [...]uint64{Shaken: 2, LogsReads: 3, Buffers: 2} {
			if odds > 0 && dice.OneIn(odds) {
				m |= Mode(mode)
			}
		}
		brief = h.Conflicts == 0 && dice.OneIn(4)
	}
	if brief && !h.exact && s.mayBeBrief() {
		m |= Exclusive | Brief
	}
	return m
}

// Reruns reports, once, that the setting rerun wants an attempt undone at its commit.
func (h *History) Reruns() bool {
	due := settings.Active.Rerun && !h.reran
	h.reran = h.reran || due
	return due
}

// Sleeps is what a transaction remembers of its sleeps.
type Sleeps struct {
	count int
	since int64 // when it was first left behind, or last ran next

	short     int // sleeps in a row that ended at once
	lastBegan int64
}

// Starved counts a sleep, and reports whether the transaction has been woken in vain
// a few times, over a millisecond.
func (s *Sleeps) Starved() bool {
	if s.count++; s.count < 4 {
		return false
	}
	now := host.Nanotime()
	if s.since == 0 {
		s.since = now
	}
	if s.short++; now-s.lastBegan > 1e6 {
		s.short = 0
	}
	s.lastBegan = now
	return now-s.since >= 1e6
}

// RanNext notes that a starved transaction has been let run before all others.
func (s *Sleeps) RanNext() { s.since = 0 }

// Restless reports whether the transaction keeps being woken as soon as it sleeps.
func (s *Sleeps) Restless() bool { return s.short >= 16 }
