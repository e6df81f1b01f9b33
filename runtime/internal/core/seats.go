package core

import (
	"runtime"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
)

// A goroutine hashes to a bucket, which has a few seats. Each names a goroutine and the
// descriptor that this owns. So one that comes back claims the same descriptor, and touches no
// other. These hold:
//
//  1. A goroutine owns at most one descriptor, and runs transactions with no other. So if
//     it can claim that one, it is in no transaction.
//  2. An owned descriptor is in its owner's seat, or among the bucket's displaced ones.
//  3. Seats and owners change with the bucket's lock held. A descriptor gets an owner only
//     while that goroutine has the claim, so a look at the owner after a claim is final.
//
// A newcomer takes over the seat of an idle descriptor. If there is none it displaces one that
// is in use, which retires when its attempt ends. So however many goroutines there are, a
// bucket uses one seat, and more only for those that keep taking it from each other.
var (
	descriptors [1 << descriptorBits][seatCount]seat
	buckets     [1 << descriptorBits]bucket
)

const (
	descriptorBits = 8
	seatCount      = 4
	// After this many newcomers in a row who had just lost their seats, a bucket uses another.
	returnsToGrow = 8
)

type seat struct {
	owner atomic.Uintptr
	tx    atomic.Pointer[Tx]
}

// A bucket has what only newcomers need.
type bucket struct {
	sync.Mutex
	displaced  map[gid.ID]*Tx
	overflows  atomic.Bool // displaced is not empty
	spares     weak.Pointer[[]*Tx]
	unseated   [seatCount]gid.ID // the last who lost seats
	turns      uint8             // counts those
	hand       uint8             // the seat to take next
	returnings uint8
	_          [hastm.LineSize]byte
}

// seatedFor returns the descriptor in g's seat, or nil. It may have just changed owners.
func seatedFor(g gid.ID) *Tx {
	seats := &descriptors[gid.Bucket(g, descriptorBits)]
	for i := range seats {
		if seats[i].owner.Load() == g {
			return seats[i].tx.Load()
		}
	}
	return nil
}

// tryClaim claims what seatedFor returned. If it fails, enclosing must follow.
func (tx *Tx) tryClaim(g gid.ID) bool {
	return tx != nil && tx.holder.Goroutine.CompareAndSwap(0, g) && tx.owner.Load() == g
}

// enclosing returns the transaction that g is in, or nil.
func (tx *Tx) enclosing(g gid.ID) *Tx {
	tx.unclaimIfLost(g)
	return Of(g)
}

func (tx *Tx) unclaimIfLost(g gid.ID) {
	if tx != nil && tx.holder.Goroutine.Load() == g && tx.owner.Load() != g {
		tx.holder.Free()
	}
}

// Current returns the calling goroutine's transaction, or nil.
func Current() *Tx { return Of(gid.Current()) }

// Of is Current for a caller that knows its ID.
func Of(g gid.ID) *Tx {
	tx := seatedFor(g)
	if tx == nil || tx.owner.Load() != g {
		b := &buckets[gid.Bucket(g, descriptorBits)]
		if !b.overflows.Load() {
			return nil
		}
		b.Lock()
		tx = b.displaced[g]
		b.Unlock()
	}
	if tx == nil || tx.holder.Goroutine.Load() != g {
		return nil
	}
	return tx
}

// claimDescriptor returns a descriptor for g, which is in no transaction.
func claimDescriptor(g gid.ID) *Tx {
	tx := seatedFor(g)
	if tx.tryClaim(g) {
		return tx
	}
	tx.unclaimIfLost(g)
	for {
		if tx := claimInBucket(g); tx != nil {
			return tx
		}
		runtime.Gosched()
	}
}

// claimInBucket fails if another goroutine has claimed g's descriptor for a moment.
func claimInBucket(g gid.ID) *Tx {
	index := gid.Bucket(g, descriptorBits)
	b, seats := &buckets[index], &descriptors[index]
	b.Lock()
	defer b.Unlock()
	own := seatedFor(g)
	if own == nil {
		own = b.displaced[g]
	}
	if own != nil {
		if own.tryClaim(g) {
			return own
		} else if own.holder.Goroutine.Load() != noGoroutine {
			return nil
		}
		b.disown(own) // a worker that had g's ID has left it to its round
	}
	s, tx := b.takeSeat(seats, g)
	if tx == nil {
		if old := s.tx.Load(); old != nil {
			b.displace(old)
		}
		tx = b.enlist(g)
	}
	tx.seat = s
	tx.owner.Store(g)
	s.tx.Store(tx)
	s.owner.Store(g)
	return tx
}

// takeSeat chooses a newcomer's seat, and claims the descriptor in it if that is idle.
func (b *bucket) takeSeat(seats *[seatCount]seat, g gid.ID) (chosen *seat, claimed *Tx) {
	var empty *seat
	for i := range seats {
		if empty == nil && seats[i].tx.Load() == nil {
			empty = &seats[i]
		}
	}
	if b.isCramped(g) && empty != nil {
		return empty, nil
	}
	for i, first := uint8(0), b.hand; i < seatCount && claimed == nil; i++ {
		s := &seats[(first+i)%seatCount]
		tx := s.tx.Load()
		if tx != nil && tx.holder.Goroutine.Load() == 0 && tx.holder.Goroutine.CompareAndSwap(0, g) {
			claimed = tx
		}
		if claimed != nil || tx != nil && chosen == nil {
			chosen, b.hand = s, first+i+1
		}
	}
	if chosen == nil {
		return empty, nil
	}
	b.unseated[b.turns%seatCount] = chosen.owner.Load()
	b.turns++
	return chosen, claimed
}

// isCramped counts a newcomer, and reports whether it is time to use another seat.
func (b *bucket) isCramped(newcomer gid.ID) bool {
	for _, g := range b.unseated {
		if g == newcomer {
			b.returnings++
			return b.returnings%returnsToGrow == 0
		}
	}
	b.returnings = 0
	return false
}

// displace takes tx out of its seat. Its owner can find it all the while.
func (b *bucket) displace(tx *Tx) {
	if b.displaced == nil {
		b.displaced = map[gid.ID]*Tx{}
	}
	b.displaced[tx.owner.Load()] = tx
	b.overflows.Store(true)
	tx.unseat()
}

func (tx *Tx) unseat() {
	if s := tx.seat; s != nil {
		s.owner.Store(0)
		s.tx.Store(nil)
		tx.seat = nil
		tx.unseated.Store(true)
		census.unseat(tx)
	}
}

// disown leaves tx with neither a seat nor an owner.
func (b *bucket) disown(tx *Tx) {
	tx.unseat()
	if delete(b.displaced, tx.owner.Swap(0)); b.displaced != nil && len(b.displaced) == 0 {
		b.displaced = nil
		b.overflows.Store(false)
	}
}

// enlist returns a descriptor that g has claimed, for a seat.
func (b *bucket) enlist(g gid.ID) (tx *Tx) {
	if spares := b.spares.Value(); spares != nil && len(*spares) > 0 {
		last := len(*spares) - 1
		tx, (*spares)[last], *spares = (*spares)[last], nil, (*spares)[:last]
		tx.holder.Register()
		tx.unseated.Store(false)
	} else {
		tx = newDescriptor(descriptorCount.Add(1))
		tx.bucket = b
	}
	tx.holder.Goroutine.Store(g)
	census.add(tx)
	return tx
}

// retire leaves a claimed descriptor to the collector, unless a newcomer needs it before that runs.
func (b *bucket) retire(tx *Tx) {
	b.disown(tx)
	tx.holder.Retire()
	if tx.ledger != nil {
		tx.ledger.Close()
		tx.ledger = nil
	}
	census.remove(tx)
	spares := b.spares.Value()
	if spares == nil {
		spares = new([]*Tx)
		b.spares = weak.Make(spares)
	}
	*spares = append(*spares, tx)
}

// unclaim follows the end of an attempt.
func (tx *Tx) unclaim() {
	if !tx.unseated.Load() {
		tx.holder.Free()
		return
	}
	b := tx.bucket
	b.Lock()
	b.retire(tx)
	b.Unlock()
}

// retireIfUnused retires tx if it has not run since the last call.
func (tx *Tx) retireIfUnused() {
	b := tx.bucket
	b.Lock()
	defer b.Unlock()
	runs := tx.runs()
	unused := runs == tx.sweptAt || tx.seat == nil
	if tx.sweptAt = runs; unused && tx.holder.Goroutine.CompareAndSwap(0, hastm.Visitor) {
		b.retire(tx)
	}
}
