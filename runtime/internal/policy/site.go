// Package policy decides how an attempt runs, and how long a transaction backs off
// between two. Only speed and progress depend on it: the core is right in every Mode,
// and restarts an attempt whose Mode turns out not to serve.
package policy

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A Mode says how an attempt runs. Its low bits are its [engine.Style].
type Mode uint32

// These are the styles. A Brief attempt may also hold the clock.
const (
	Brief    = Mode(engine.Brief)
	Biased   = Mode(engine.Biased)
	Steady   = Mode(engine.Steady)
	Unseen   = Mode(engine.Unseen)
	HasToken = Mode(engine.HasToken)
)

const (
	Exclusive    Mode = 1 << (8 + iota) // it holds the clock from its start; unless it is Brief, it runs alone
	Locking                             // it begins in the locking regime
	LogsReads                           // until it holds the clock
	Exact                               // it logs its reads to its end
	Buffers                             // it keeps its writes to itself for as long as it can
	Mutexes                             // it may hold a mutex or be Pending, so must see its reads
	Shaken                              // the setting shake disturbs it
	ListsObjects                        // it lists all that it allocates, however much that is
	Counted                             // it takes no short cuts, and counts the barriers that could
	Pending                             // it has put off writes to atomics, so its barriers must look for those
	Known                               // its site has been timed
)

// Watchful are the modes in which every barrier takes its slow path.
const Watchful = Shaken | Counted | Pending

// Flags hold a directive's options and what the compiler knows of its body.
type Flags uint32

// Package runtime describes the flags.
const (
	Flat Flags = 1 << iota
	Open
	Snapshot
	ReadOnly
	NeedsExact
	NeedsBuffer
	FlushBefore
	FlushAfter
	Indivisible
	AnnouncesReentry
	MayBeBrief
	MayLock
	Revocable
	IO
	Strong // it stands for all accesses of strong data
)

// A Site is one //tm:atomic in the source, with what has been learnt about it.
// Updates of that may be lost.
type Site struct {
	Flags Flags

	first      atomic.Uint32 // the Mode that follows from the rest, once it is Known
	needs      atomic.Uint32 // the Modes that it has turned out to need
	timings    atomic.Int32  // up to firstTimings
	briefScore atomic.Int32  // see maxBriefScore
	neverBrief atomic.Bool   // it may wait for another transaction
	queues     atomic.Bool   // it is Exact only until its next sample
	shortFails atomic.Uint32 // its short form has failed since the last sample

	counts atomic.Pointer[stats.Site]
	party  hastm.Party
	events [5]atomic.Uint32
}

// Party returns what names the site in the conflict profile.
func (s *Site) Party() *hastm.Party { return &s.party }

// Events returns the profile's count of one kind of event.
func (s *Site) Events(kind uint8) *atomic.Uint32 { return &s.events[kind] }

// locate is called in a site's first transactions, whose stack leads to it.
func (s *Site) locate() {
	if s.party.Stack.Load() == nil && s.Flags&Strong == 0 {
		stack := new(profile.Stack)
		stack.Capture()
		s.party.Stack.Store((*[len(stack)]uintptr)(stack))
	}
}

// Counts holds those of the site, once it has run in a program that is monitored.
func (s *Site) Counts() *atomic.Pointer[stats.Site] { return &s.counts }

// Need makes all the site's attempts run in the modes m.
func (s *Site) Need(m Mode) {
	s.needs.Or(uint32(m))
	s.decide()
}

// NeverBrief notes that the site's transactions may wait for others.
func (s *Site) NeverBrief() {
	s.neverBrief.Store(true)
	s.Need(Locking)
}

// ShortFails sends the site's transactions past their short form, until its next sample.
func (s *Site) ShortFails() { s.shortFails.Store(1) }

// expectSleeps lets the site's transactions sleep at their first Retry, until its next sample.
func (s *Site) expectSleeps() {
	if s.ShortFails(); s.Needs()&Exact == 0 {
		s.queues.Store(true)
		s.Need(Exact)
	}
}

// TriesShort reports whether a transaction is to try its short form.
func (s *Site) TriesShort() bool { return s.shortFails.Load() == 0 }

// Needs returns the modes that the site is known to need.
func (s *Site) Needs() Mode {
	m := Mode(s.needs.Load())
	if s.Flags&NeedsExact != 0 {
		m |= Exact | Unseen
	}
	if s.Flags&NeedsBuffer != 0 || m&Buffers != 0 {
		m |= Buffers | Unseen
	}
	if s.Flags&MayLock != 0 {
		m |= Mutexes
	}
	if s.Flags&IO != 0 {
		m |= Locking
	}
	return m
}

// neverWaits reports whether nothing in the site's transactions is known to wait for another.
func (s *Site) neverWaits() bool {
	return s.Flags&(AnnouncesReentry|IO) == AnnouncesReentry && Default && !s.neverBrief.Load()
}

// mayBeBrief reports whether timing can show that the site is Brief.
func (s *Site) mayBeBrief() bool { return s.neverWaits() && !hastm.Objects }

// mode returns the Mode of a first attempt while brief ones run in series.
func (s *Site) mode(brief bool) Mode {
	m := s.Needs()
	plain := s.Flags&MayBeBrief != 0 && s.neverWaits() && m&^(Mutexes|Locking) == 0
	if plain {
		m |= Biased
	}
	switch {
	case brief && plain:
		return m&^Locking | Brief | Exclusive
	case brief:
		return m&^Locking | Brief
	case Default && s.Flags&ReadOnly == 0 || hastm.Objects:
		return m | Locking
	}
	return m
}

func (s *Site) decide() Mode {
	// Barriers are so slow under the race detector that a site is spared them until it proves long.
	score := s.briefScore.Load()
	m := s.mode((score > 0 || score == 0 && mem.Race) && s.mayBeBrief())
	if s.timings.Load() >= firstTimings || !s.mayBeBrief() {
		if m |= Known; Mode(s.first.Load()) != m {
			s.locate()
			s.first.Store(uint32(m))
		}
	} else {
		s.locate()
	}
	return m
}

// First returns the Mode of a transaction's first attempt while brief ones run in series, if it is
// Known and no setting disturbs it.
func (s *Site) First() Mode { return Mode(s.first.Load()) }

// WhileLocking fits m to the locking regime, which has begun.
func (m Mode) WhileLocking() Mode {
	if m&Locking != 0 {
		hastm.Global.NeedLocking()
	}
	return m&^Exclusive | Locking
}

// Paced fits m to the regime that the clock's pace has chosen.
func (m Mode) Paced() Mode {
	if m&Exclusive != 0 && hastm.Global.InSeries() {
		return m
	}
	m &^= Exclusive
	switch clock := &hastm.Global; {
	case m&Locking != 0:
		clock.NeedLocking()
	case clock.PrefersLocking() && Default:
		m |= Locking
	default:
		clock.Heed()
	}
	return m
}
