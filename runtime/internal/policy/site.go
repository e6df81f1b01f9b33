// Package policy decides how an attempt runs, and how long a transaction backs off
// between two. Only speed and progress depend on it: the core is right in every Mode,
// and restarts an attempt whose Mode turns out not to serve.
package policy

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
)

// A Mode says how an attempt runs. The zero Mode speculates until its first write,
// and then writes in place.
type Mode uint8

const (
	Exclusive    Mode = 1 << iota // it has memory to itself from its start
	Brief                         // it is Exclusive only because that is faster
	LogsReads                     // until it has memory to itself
	Exact                         // it logs its reads to its end
	Buffers                       // it keeps its writes to itself for as long as it can
	Locks                         // it may hold a mutex, so must see its reads of structs
	Shaken                        // the setting shake disturbs it
	ListsObjects                  // it lists all that it allocates, however much that is
)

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
)

// A Site is one //tm:atomic in the source, with what has been learnt about it.
// Updates of that may be lost.
type Site struct {
	Flags Flags

	needs     atomic.Uint32 // the Modes that it has turned out to need
	longHolds atomic.Uint32 // times that it has kept others waiting; from longWriter on, it Buffers
	// While this is positive, its transactions are known to conflict with each other,
	// so buffering would only waste their work. Long holds wear it down.
	conflictProne atomic.Int32
	briefScore    atomic.Int32  // see maxBriefScore
	neverBrief    atomic.Bool   // it may wait for another transaction
	queues        atomic.Bool   // it is Exact only until its next sample
	shortFails    atomic.Uint32 // its short form has failed since the last sample
}

const longWriter = 2

// Need makes all the site's attempts run in the modes m.
func (s *Site) Need(m Mode) {
	if s.needs.Or(uint32(m)); m != Locks {
		s.briefScore.Store(0)
	}
}

// NeverBrief notes that the site's transactions may wait for others.
func (s *Site) NeverBrief() {
	s.neverBrief.Store(true)
	s.briefScore.Store(0)
}

// ShortFails sends the site's transactions past their short form, until its next sample.
func (s *Site) ShortFails() { s.shortFails.Store(1) }

// expectSleeps lets the site's transactions sleep at their first Retry, until its next sample.
func (s *Site) expectSleeps() {
	if s.ShortFails(); s.Needs()&Exact == 0 {
		s.needs.Or(uint32(Exact))
		s.queues.Store(true)
	}
}

// TriesShort reports whether a transaction is to try its short form.
func (s *Site) TriesShort() bool { return s.shortFails.Load() == 0 }

// Needs returns the modes that the site is known to need.
func (s *Site) Needs() Mode {
	return Mode(s.needs.Load()) | Mode(s.Flags&(NeedsExact|NeedsBuffer)>>1|s.Flags&MayLock>>6)
}

// Needs relies on these.
const _ = -uint(Flags(Exact|Buffers) ^ (NeedsExact|NeedsBuffer)>>1 | Flags(Locks) ^ MayLock>>6)

// First returns the Mode of a transaction's first attempt, unless a setting disturbs it.
func (s *Site) First() Mode {
	if s.briefScore.Load() > 0 && hastm.Global.Alone() {
		return Exclusive | Brief | s.Needs()&Locks
	}
	if hastm.Global.Heed(); s.longHolds.Load() >= longWriter {
		return s.Needs() | Buffers
	}
	return s.Needs()
}
