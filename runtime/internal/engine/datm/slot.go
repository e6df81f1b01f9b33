package datm

import (
	"math/bits"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A slot is the state of one running attempt. There are few, so that a set of
// attempts is one word.
type slot struct {
	bit  set
	bell chan struct{}

	// These change only under graph's lock.
	conflicts int
	stalls    uint64 // how many of the conflicts were for taking too long
	rank      int64
	earlier   sharedSet // must end before this one commits
	sources   sharedSet // those of earlier that have forwarded to it
	doomed    atomic.Bool

	inMap   atomic.Bool
	awaited sharedSet // while it is parked

	// offers holds the scalar values that the attempt would commit as it stands.
	offering sync.Mutex
	offers   mem.Log

	fence hastm.Fence
	footprint
	idlePosition weak.Pointer[[cellCount]uint16] // see keptSlots
}

const (
	slotCount = 64
	// The slots from this one on leave their largest part to the collector while they are free.
	keptSlots = 4
)

// A set has a bit for each slot.
type set uint64

const everyone = ^set(0)

// slots ranges over s.
func (s set) slots(yield func(*slot) bool) {
	for s != 0 && yield(slots[bits.TrailingZeros64(uint64(s))]) {
		s &= s - 1
	}
}

type sharedSet struct{ bits atomic.Uint64 }

func (s *sharedSet) load() set    { return set(s.bits.Load()) }
func (s *sharedSet) store(m set)  { s.bits.Store(uint64(m)) }
func (s *sharedSet) add(m set)    { s.bits.Or(uint64(m)) }
func (s *sharedSet) remove(m set) { s.bits.And(^uint64(m)) }

var (
	// Slots are made on first use, and the lowest free one is taken.
	slots [slotCount]*slot

	// noSlot is given out when all are taken. It is always doomed, so a crowd ends
	// up in the runtime's queue for serial attempts, where waiting costs least.
	noSlot = func() *slot {
		s := new(slot)
		s.doomed.Store(true)
		return s
	}()

	// The bells are made here so that none belongs to a testing/synctest bubble.
	bells = func() (b [slotCount]chan struct{}) {
		for i := range b {
			b[i] = make(chan struct{}, 1)
		}
		return b
	}()
)

// claimSlot enters a new attempt in the graph.
func claimSlot(conflicts int, stalls uint64) *slot {
	graph.Lock()
	defer graph.Unlock()
	i := bits.TrailingZeros64(uint64(^graph.taken))
	if i == slotCount {
		return noSlot
	}
	if slots[i] == nil {
		slots[i] = &slot{bit: 1 << i, bell: bells[i]}
	}
	s := slots[i]
	if s.position == nil {
		if s.position = s.idlePosition.Value(); s.position == nil {
			s.position = new([cellCount]uint16)
			s.idlePosition = weak.Make(s.position)
		}
	}
	s.conflicts, s.stalls = conflicts, stalls
	s.doomed.Store(false)
	graph.taken |= s.bit
	graph.live |= s.bit
	return s
}

// free gives up s, which has left the graph.
func (s *slot) free() {
	s.leaveCells()
	if s.offers.Reset(); s.bit >= 1<<keptSlots {
		s.position = nil
	}
	graph.Lock()
	defer graph.Unlock()
	graph.taken &^= s.bit
}

func (s *slot) alive() bool { return !s.doomed.Load() }

// offer notes a store, and reports whether it may have changed the word's value.
func (s *slot) offer(w *mem.Word) (changed bool) {
	if !w.Scalar {
		s.withdraw(w)
		return true
	}
	s.offering.Lock()
	defer s.offering.Unlock()
	old := *w
	changed = s.offers.Overlay(&old) != 0 || !w.SameValue(&old)
	s.offers.Put(w, 0)
	return changed
}

// withdraw stops the forwarding of w's bytes.
func (s *slot) withdraw(w *mem.Word) {
	if s.offers.Len() > 0 {
		s.offering.Lock()
		defer s.offering.Unlock()
		s.offers.Forget(w, 0)
	}
}

// forward gives w the value that s offers for all its bytes, if there is one.
func (s *slot) forward(w *mem.Word) bool {
	if !w.Scalar {
		return false
	}
	s.offering.Lock()
	defer s.offering.Unlock()
	return s.offers.Overlay(w) == 0
}
