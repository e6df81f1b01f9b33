package lsa

import "github.com/gotm-dev/gotm/hastm"

// A transaction may have made data private, or learnt that another did. Attempts
// that are older than that commit can still reach the data: a doomed one may
// read it or write through to it, and one that committed first may still be
// writing back. So before the program goes on, the transaction waits until each
// attempt that is running has ended or has validated since that commit.
//
// It waits with no slot and no locks, so no attempt waits for it.

const (
	shrinkInterval = 1 << 10 // in grace periods
	roundsAwake    = 4 * spinRounds
)

func (t *Txn) quiesce() {
	from, due := t.time.grace()
	if !due {
		return
	}
	slots := t.slots.inUse()
	for i := range slots {
		if state := slots[i].load(); state != 0 && state.time() < from {
			t.outwait(&slots[i], state&runMask, from)
		}
	}
	if t.graces++; t.graces%shrinkInterval == 0 {
		t.slots.shrink()
	}
}

// outwait returns when the given run has left s or reached the time from.
func (t *Txn) outwait(s *slot, run slotState, from uint64) {
	behind := func(state slotState) bool { return state != 0 && state&runMask == run && state.time() < from }
	for round := range roundsAwake {
		if t.pause(round, glance); !behind(s.load()) {
			return
		}
	}
	defer hastm.Timed(hastm.ForEngine)()
	s.gate.Lock()
	defer s.gate.Unlock()
	for state := s.load(); behind(state); state = s.load() {
		if s.flag(state, awaited) {
			<-s.bell
		}
	}
}

// A long attempt validates for waiters' sake at most once in a poll for this many
// reads, so that it does not spend its time on that.
const readsPerPoll = 1 << 12

// obligeWaiters extends the snapshot, if that lets someone's wait end.
func (t *Txn) obligeWaiters() {
	t.polls++
	if t.slot.has(awaited) && !t.partial && t.polls > t.accesses()/readsPerPoll && t.time.now() != t.snapshot {
		t.extend(0)
	}
}
