package lsa

import (
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa/contention"
)

// Whatever its manager says, an attempt restarts after this many rounds at one
// lock, so there is no deadlock. The runtime bounds restarts, so there is no
// livelock either.
const defaultPatience = 1 << 12

const glance = 50 // nanoseconds between looks at something about to change

// awaitReadable is contend for a read. With old versions a reader has a value
// whatever the holder does, so it waits; holding no lock, it delays no one.
func (t *Txn) awaitReadable(at stripe, seen stamp, round int) bool {
	if t.history == nil || t.wrote {
		return t.contend(at, seen, round)
	}
	t.pause(round, glance)
	return round < t.patience
}

// contend spends one round on a lock that reads seen, and reports whether the
// attempt may go on. A killed enemy lets go by itself, when it next writes,
// waits, polls or tries to commit.
func (t *Txn) contend(at stripe, seen stamp, round int) bool {
	if round >= t.patience || t.doomed() {
		return false
	}
	enemy := &t.slots.all[seen.slot()]
	state := enemy.load()
	verdict := t.manager.Decide(contention.Clash{
		Round: round, Mine: t.presentRank(), Theirs: enemy.rank.Load(),
		EnemyBlocked: state&blocked != 0, Random: t.nextRandom(),
	})
	switch verdict.Action {
	case contention.GiveUp:
		return false
	case contention.Kill:
		if t.locks.load(at) == seen {
			enemy.flag(state, killed)
		}
	}
	t.slot.state.Or(uint64(blocked))
	t.pause(round, verdict.Delay)
	t.slot.state.And(^uint64(blocked))
	return true
}

func (t *Txn) takeRank(m engine.Memo) {
	if t.manager.Rank == contention.Unranked {
		return
	}
	if t.rank = uint64(m); t.rank == 0 && t.manager.Rank == contention.ByAge {
		t.rank = t.births.Add(1)
	}
	t.slot.rank.Store(t.rank)
}

func (t *Txn) presentRank() uint64 {
	if t.manager.Rank == contention.ByWork {
		return t.rank + uint64(t.accesses())
	}
	return t.rank
}

// showWork tells enemies of the work done up to the latest lock.
func (t *Txn) showWork() {
	if t.manager.Rank == contention.ByWork {
		t.slot.rank.Store(t.presentRank())
	}
}

func (t *Txn) addWorkToRank() { t.rank = t.presentRank() }

// backOff parts rivals by a random delay that grows with the conflicts. From the
// second on it yields, as the winner may be waiting for a processor.
func (t *Txn) backOff() {
	limit := uint32(4*glance) << min(t.conflicts, 7)
	t.pause(t.conflicts*spinRounds, int(t.nextRandom()%limit))
}

func (t *Txn) nextRandom() uint32 {
	t.random ^= t.random << 13
	t.random ^= t.random >> 17
	t.random ^= t.random << 5
	return t.random
}
