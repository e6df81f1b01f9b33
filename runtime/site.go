package runtime

import "sync/atomic"

// A Site is one //tm:atomic in the source, with what the runtime has learnt
// about it.
type Site struct {
	Flags   Flags
	habit   atomic.Uint32
	overran atomic.Uint32 // see Overrun
	brevity atomic.Int32  // see maxBrevity
	social  atomic.Bool   // it has turned out to be unfit to run alone
	// While this is positive, the site's transactions are known to conflict with
	// each other, so buffering would only waste their work. Long holds wear it down.
	quarrel atomic.Int32
}

// Flags hold a directive's options and what the compiler knows of its body.
type Flags uint32

const (
	Flat        Flags = 1 << iota // nested, it merges into its parent
	Open                          // nested, it commits at its own end
	Snapshot                      // snapshot isolation is enough
	ReadOnly                      // it writes no shared memory
	Exact                         // it may need its exact reads, for Release or an open child
	Buffered                      // it may have an open child, so must keep its writes to itself
	FlushBefore                   // nested, it is preceded by TxFlush
	FlushAfter                    // nested, it is followed by TxFlush
	Indivisible                   // nothing in it can undo, commit or forget a nested level alone
	Sealed                        // until it is the owner, it calls Unseal before any plain code that could begin a transaction
	MayRunAlone                   // nothing in it waits, or gains from running beside others
)

// A site's habit holds the Flags that it turned out to need, and in the bits
// above them the state of its choice between writing in place and buffering.
// Updates may be lost; only speed depends on them.
const (
	longHoldUnit = 1 << 16
	longWriter   = 2 * longHoldUnit // from here up, the site buffers

	// A long writer goes back to writing in place, to see if it still is one,
	// after this many commits by one descriptor.
	probeInterval = 4096

	// A conflict of a long writer counts lossWeight against it, and a commit one
	// for it. At maxLosses the site quarrels, for quarrelLength long holds.
	lossWeight    = 4
	maxLosses     = 64
	quarrelLength = 1 << 12
)

// modes returns the flags and habits that call for a special mode.
func (s *Site) modes() uint32 { return uint32(s.Flags&(Exact|Buffered)) | s.habit.Load()&^longHoldUnit }

func (s *Site) learn(f Flags) {
	s.habit.Or(uint32(f))
	s.brevity.Store(0)
}

// noteLongHold records that a write phase in place kept another transaction waiting.
func (tx *Tx) noteLongHold() {
	if s := tx.site; tx.alone {
		return
	} else if s.quarrel.Load() > 0 {
		s.quarrel.Add(-1)
	} else if s.habit.Load() < longWriter {
		s.habit.Add(longHoldUnit)
	}
}

// noteConflict records that the attempt has lost a conflict, and reports whether
// the next is likely to as well.
func (tx *Tx) noteConflict() bool {
	s := tx.site
	if s.habit.Load() >= longWriter {
		if tx.losses += lossWeight; tx.losses >= maxLosses {
			tx.losses = 0
			s.forgetLongHolds()
			s.quarrel.Store(quarrelLength)
		}
	}
	return s.quarrel.Load() > 0
}

func (s *Site) forgetLongHolds() { s.habit.And(longHoldUnit - 1) }
