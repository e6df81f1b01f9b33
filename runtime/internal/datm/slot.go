package datm

import (
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/mem"
)

// A slot is the state of one running attempt. There are few, so that a set of
// attempts is one word; further transactions wait their turn to begin.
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

	inMap atomic.Bool

	// offers holds the scalar values that the attempt would commit as it stands.
	offering sync.Mutex
	offers   mem.Log

	fence hastm.Fence
	footprint
}

const slotCount = 64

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
func (s *sharedSet) add(m set)    { s.bits.Or(uint64(m)) }
func (s *sharedSet) remove(m set) { s.bits.And(^uint64(m)) }

var (
	// Slots are made on first use, and the lowest free one is taken.
	slots [slotCount]*slot

	// A slot that is freed while a transaction waits goes straight to that one.
	handOver = make(chan *slot, slotCount)

	// The bells are made here so that none belongs to a testing/synctest bubble.
	bells = func() (b [slotCount]chan struct{}) {
		for i := range b {
			b[i] = make(chan struct{}, 1)
		}
		return b
	}()
)

// claimSlot enters a new attempt in the graph.
func claimSlot(conflicts int, stalls uint64) (s *slot) {
	graph.Lock()
	if i := bits.TrailingZeros64(uint64(^graph.taken)); i < slotCount {
		if slots[i] == nil {
			slots[i] = &slot{bit: 1 << i, bell: bells[i]}
		}
		s = slots[i]
		graph.taken |= s.bit
	} else {
		graph.queued++
		graph.Unlock()
		s = <-handOver
		graph.Lock()
	}
	s.conflicts, s.stalls = conflicts, stalls
	if !s.alive() {
		s.doomed.Store(false)
	}
	graph.live |= s.bit
	graph.Unlock()
	return s
}

// free gives up s, which has left the graph and the cells.
func (s *slot) free() {
	graph.Lock()
	defer graph.Unlock()
	if graph.queued > 0 {
		graph.queued--
		handOver <- s
	} else {
		graph.taken &^= s.bit
	}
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
