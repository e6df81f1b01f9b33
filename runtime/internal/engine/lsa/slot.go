package lsa

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
)

// A slot is where a running attempt shows itself to others. Attempts claim the
// lowest that are free, so few are in use however many goroutines there are.
type slot struct {
	state   atomic.Uint64 // a slotState
	rank    atomic.Uint64 // for contention managers
	commits uint64        // under clock=distributed; only the claimant touches it

	// A goroutine that would sleep until state changes takes gate, sets awaited by
	// compare-and-swap, and receives from bell. The claimant clears that flag as it
	// changes state, and rings if it was set.
	gate sync.Mutex
	bell chan struct{}

	_ [2*hastm.LineSize - 40]byte
}

// A slotState is zero while the slot is free, and otherwise
//
//	a time at which all reads were valid, 53 bits | run, 7 bits | flags, 4 bits
//
// The run tells an attempt from the next. If two happen to have the same, someone
// waits longer or restarts for nothing.
type slotState uint64

const (
	claimed slotState = 1 << iota
	killed            // by a contention manager
	blocked           // waiting for a lock
	awaited

	runShift            = 4
	timeShift           = 11
	runMask   slotState = 1<<timeShift - 1<<runShift
)

func (s slotState) time() uint64 { return uint64(s >> timeShift) }

func (s *slot) load() slotState         { return slotState(s.state.Load()) }
func (s *slot) has(flag slotState) bool { return s.load()&flag != 0 }

func (s *slot) claim(state slotState) bool { return s.state.CompareAndSwap(0, uint64(state)) }

// flag sets f if the slot is claimed and still in the given state.
func (s *slot) flag(state, f slotState) bool {
	return state != 0 && s.state.CompareAndSwap(uint64(state), uint64(state|f))
}

// advance shows that the claimant's reads were valid at a later time.
func (s *slot) advance(time uint64) {
	for {
		old := s.load()
		if old.time() == time {
			return
		}
		if s.state.CompareAndSwap(uint64(old), time<<timeShift|uint64(old&^awaited)%(1<<timeShift)) {
			s.ring(old)
			return
		}
	}
}

func (s *slot) free() { s.ring(slotState(s.state.Swap(0))) }

func (s *slot) ring(old slotState) {
	if old&awaited != 0 {
		s.bell <- struct{}{}
	}
}

// A slotTable has a slot for each attempt that may run at once. Every attempt's
// slot is below used by the time it takes its snapshot: a claimant raises used
// after its claim, and only the claimant of the last slot lowers it.
type slotTable struct {
	all  [1 << slotBits]slot
	used atomic.Int32
}

func newSlotTable() *slotTable {
	table := new(slotTable)
	for i := range table.all {
		table.all[i].bell = make(chan struct{}, 1)
	}
	return table
}

func (table *slotTable) inUse() []slot { return table.all[:table.used.Load()] }

// claimSlot prefers the last slot, which is likely to be in this core's cache.
func (t *Txn) claimSlot(time uint64) {
	t.runs++
	state := slotState(time)<<timeShift | slotState(t.runs)<<runShift&runMask | claimed
	table := t.slots
	if t.slot == nil || t.slotIndex >= int(table.used.Load()) || !t.slot.claim(state) {
		t.slotIndex = t.claimLowest(state)
		t.slot = &table.all[t.slotIndex]
	}
	for used := table.used.Load(); int(used) <= t.slotIndex; used = table.used.Load() {
		table.used.CompareAndSwap(used, int32(t.slotIndex+1))
	}
}

func (t *Txn) claimLowest(state slotState) int {
	for {
		for i := range t.slots.all {
			if s := &t.slots.all[i]; s.load() == 0 && s.claim(state) {
				return i
			}
		}
		t.pause(spinRounds, glance)
	}
}

// shrink gives up the free slots at the end, which a burst of goroutines has left
// for every commit to look at.
func (table *slotTable) shrink() {
	for used := table.used.Load(); used > 1; used-- {
		last := &table.all[used-1]
		if !last.claim(claimed) {
			return
		}
		lowered := table.used.CompareAndSwap(used, used-1)
		if last.free(); !lowered {
			return
		}
	}
}
