package hastm

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Holder is a descriptor as other goroutines see it.
type Holder struct {
	_              [LineSize]byte
	tenure         atomic.Uint64 // apart from the rest, since others read it often and it seldom changes
	party, evictor *Party
	_              [LineSize]byte

	// Goroutine is the one that has claimed the descriptor by compare-and-swap, or 0.
	Goroutine atomic.Uintptr
	// Age orders attempts that want each other's lines; see [Holder.Precedes].
	Age      atomic.Int64
	presence atomic.Uint32
	wanted   atomic.Uint32 // by a waiter, or a goroutine that needs a biased record

	filter  *Filter
	listing *listing
	listed  bool // in visible; written with the claim

	mu      sync.Mutex
	waiters []*waiter
}

// Visitor is the Goroutine of an idle Holder that another has claimed for a moment.
const Visitor = ^uintptr(1)

// Ages that are no times.
const (
	Youngest  = iota // it has lost no conflict
	Oldest           // it is irrevocable
	Committed        // it is waiting to be; see [Holder.AwaitToken]
	FirstAge         // is added to a time
)

// Precedes reports whether h's attempt is older than other's, and so may wait for it.
func (h *Holder) Precedes(other *Holder) bool {
	a, b := uint64(h.Age.Load()-1), uint64(other.Age.Load()-1)
	return a < b || a == b && h.Age.Load() != Youngest && h.Outranks(other)
}

// Outranks puts holders in an arbitrary order.
func (h *Holder) Outranks(other *Holder) bool { return uint32(h.Tenure()) < uint32(other.Tenure()) }

// Tenure returns the record that h's attempts put on a line.
func (h *Holder) Tenure() Record { return h.tenure.Load() }

// NextTenure gives up all of h's biased records. The caller has claimed h, which holds no others.
func (h *Holder) NextTenure() { h.tenure.Add(1 << EpochShift) }

// endTenure ends the given tenure if h is idle, and otherwise asks h to.
func (h *Holder) endTenure(tenure Record) (ended bool) {
	if h.Goroutine.Load() != 0 || !h.Goroutine.CompareAndSwap(0, Visitor) {
		if h.wanted.Load() == 0 {
			h.wanted.Or(isWanted)
		}
		return false
	}
	if h.Tenure() == tenure {
		h.NextTenure()
	}
	h.Free()
	return true
}

// Free gives up the claim.
func (h *Holder) Free() {
	if mem.StoreRelease(&h.Goroutine, 0); h.wanted.Load() != 0 {
		h.Wake()
	}
}

// A Request is a bit of Holder.wanted.
type Request = uint32

// The requests.
const (
	isWanted  Request = 1 << iota
	ToMakeWay         // the attempt, if it relies on bias, is to run again with none
	ToShare           // it is to share the lines that it has only read
)

// Wanted reports whether someone is waiting for h.
func (h *Holder) Wanted() bool { return h.wanted.Load() != 0 }

// Asked returns the requests that h has not answered by a Wake.
func (h *Holder) Asked() Request { return h.wanted.Load() &^ isWanted }

// Ask makes h's attempt heed r at its next barrier or poll.
func (h *Holder) Ask(r Request) {
	if h.wanted.Or(isWanted | r); h.filter != nil {
		h.filter.Alert()
	}
}
