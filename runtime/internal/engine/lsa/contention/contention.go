// Package contention holds the contention managers, which decide what a
// transaction does about a lock that an enemy holds.
package contention

// A Manager is asked again and again for as long as the lock stays taken.
type Manager struct {
	Rank   Rank
	Decide func(Clash) Verdict
}

// A Rank is the measure by which a manager compares transactions. It carries
// over from one attempt to the next.
type Rank uint8

// The ranks.
const (
	Unranked Rank = iota
	ByAge         // the order of first attempts: lower is older
	ByWork        // the number of accesses made
)

// A Clash is what a manager knows.
type Clash struct {
	Round        int    // how often it has been asked about this lock before
	Mine, Theirs uint64 // the ranks
	EnemyBlocked bool   // the enemy is waiting for a lock too
	Random       uint32
}

// A Verdict is a manager's answer.
type Verdict struct {
	Action Action
	Delay  int // nanoseconds, roughly, before the next look at the lock
}

// An Action says who gives way.
type Action uint8

// The actions.
const (
	Wait   Action = iota
	GiveUp        // restart this transaction
	Kill          // make the enemy restart
)

const (
	shortDelay   = 50
	maxDoublings = 8
)

func doubled(round int) int { return shortDelay << min(round, maxDoublings) }

func killIf(stronger bool, delay int) Verdict {
	if stronger {
		return Verdict{Kill, shortDelay}
	}
	return Verdict{Wait, delay}
}
