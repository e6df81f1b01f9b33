package policy

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// Default says whether the chosen engine is the default one. Under another, an attempt
// runs under the default one only where it must, and is never Brief.
var Default = true

// A History is what a transaction remembers of its attempts.
type History struct {
	Age       int64 // when it first lost a conflict
	Conflicts uint8
	begun     bool
	insists   bool // the next attempt is to lose to no younger one
	alone     bool // the next attempt is to run so
	exact     bool // likewise
	spinning  bool // the last one called Retry with its reads not logged
	spins     uint8
	queued    bool // it last went to sleep in a long queue
	counts    bool // its first attempt is to be Counted
	reran     bool
}

// Next returns the Mode of the next attempt.
func (h *History) Next(s *Site) Mode {
	m := s.decide()
	if h.begun {
		m &^= Exclusive | Biased
	} else if h.counts {
		m |= Counted
	}
	if m = m.Paced(); settings.Active.Shake || settings.Active.Rerun {
		m = h.disturb(s, m)
	}
	if h.begun = true; h.exact {
		m |= Exact
	}
	switch {
	case h.alone:
		return m&^(Brief|Biased|Locking) | Exclusive
	case h.insists && m&Brief != 0:
		return m | Steady | Exclusive
	case h.insists:
		return m | Steady | Locking
	case h.Conflicts > 0 && m&Unseen == 0 && s.neverWaits():
		m |= Steady
	}
	if h.Conflicts > 0 {
		m |= LogsReads // values tell a false hit of the marks from a true one
	}
	return m
}

// Begun notes a first attempt that did not ask Next.
func (h *History) Begun() { h.begun = true }

// Count makes the first attempt Counted.
func (h *History) Count() { h.counts = true }

// RunAlone makes the next attempts do so.
func (h *History) RunAlone() { h.alone = true }

// RunsAlone reports whether they will.
func (h *History) RunsAlone() bool { return h.alone }

// Insist makes the next attempts hold the clock if they may, and otherwise be Steady.
func (h *History) Insist() { h.insists = true }

// After maxConflicts a transaction insists. It runs alone after maxLosses, which it can
// reach only if it keeps meeting older ones or may not park. Another engine has a contention
// manager instead, which gets as many chances unless the attempt is long.
const (
	maxConflicts = 3
	maxLosses    = 32
	longAttempt  = 1 << 16 // polls
)

// Conflicted notes that an attempt has lost a conflict.
func (h *History) Conflicted(m Mode, polls uint32) {
	if h.Conflicts = min(h.Conflicts+1, maxLosses); h.Age == 0 {
		h.Age = host.Nanotime() + hastm.FirstAge
	}
	if many := h.Conflicts >= maxConflicts; Default || m&Locking != 0 {
		h.insists = h.insists || many
	} else if many && polls >= longAttempt {
		h.alone = true
	}
	h.alone = h.alone || h.Conflicts == maxLosses
}

// RetriedBlindly notes a Retry by an attempt that cannot sleep, since it has not logged its reads.
func (h *History) RetriedBlindly() {
	h.alone = h.alone || !Default
	h.exact = h.alone || h.insists
	h.spinning = !h.exact
}

// With this many waiting for the same, to spin is to waste time or to jump the queue.
const longQueue = 8

// Slept notes that the transaction goes to sleep, in a queue of the given length.
func (h *History) Slept(s *Site, queue int) {
	if h.alone, h.insists, h.Conflicts, h.queued = false, false, 0, queue >= longQueue; h.queued {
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
	} else if h.Conflicts > 0 && Default {
		waited := clock.StandAside()
		if waited == 0 {
			waited = 100 << min(h.Conflicts, maxConflicts)
			hastm.Spin(waited)
		}
		hastm.Report(hastm.Delay{For: hastm.ForBackOff, Nanoseconds: int64(waited)})
	}
}

var shakes atomic.Uint64

// disturb applies the settings that test rare paths. They make attempts Brief at sites never timed.
func (h *History) disturb(s *Site, m Mode) Mode {
	brief, exclusive := h.reran, true
	var extra Mode
	if settings.Active.Shake {
		dice := NewAdvisor(shakes.Add(1))
		for _, mode := range [...]Mode{Shaken, LogsReads, Buffers, Steady} {
			if dice.OneIn(3) {
				extra |= mode
			}
		}
		brief, exclusive = h.Conflicts == 0 && dice.OneIn(4), dice.OneIn(2)
	}
	if brief && !h.exact && s.mayBeBrief() && s.briefScore.Load() >= 0 {
		if m = s.mode(true) &^ Biased; !exclusive {
			m &^= Exclusive
		}
		hastm.Global.TryStopLocking()
	}
	if extra&Buffers != 0 {
		m &^= Biased
	}
	if !Default {
		extra &^= Steady
	}
	return m | extra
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
