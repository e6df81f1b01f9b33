// Package mix drives the small workloads: it chooses their operations and checks
// the outcome, whichever implementation performs them. The C twins repeat its
// constants and choices, and a test holds them to the same Digest.
package mix

import (
	"time"

	"github.com/gotm-dev/gotm/bench/internal/team"
)

// A Job is a stream of random operations on one structure.
type Job struct {
	Ops   int
	Limit time.Duration // operations not begun by then are dropped

	load    load
	tallies []tally // the first is the warm-up's
}

// A load applies operations to a structure of some kind.
type load interface {
	apply(t *tally, lo, hi int)
	check(total tally) error
}

// A tally sums the results of one worker's operations.
type tally struct {
	held   int // what the structure must have gained, in the load's own measure
	digest int
	_      [64]byte
}

// WarmUpOps is the number of operations that bring a structure to a steady state
// before it is timed.
const WarmUpOps = 4096

func newJob(l load, initial tally) *Job {
	l.apply(&initial, -WarmUpOps, 0)
	return &Job{load: l, tallies: []tally{initial}}
}

// Run performs the operations.
func (j *Job) Run(t *team.Team) {
	j.tallies = append(j.tallies, make([]tally, t.Size())...)
	t.ForAtMost(j.Ops, j.Limit, func(worker, lo, hi int) { j.load.apply(&j.tallies[1+worker], lo, hi) })
}

// Check compares the structure with what the operations reported.
func (j *Job) Check() error { return j.load.check(j.total()) }

// Digest sums the operations' results. With one worker it depends only on their number.
func (j *Job) Digest() int { return j.total().digest }

func (j *Job) total() (sum tally) {
	for _, t := range j.tallies {
		sum.held += t.held
		sum.digest += t.digest
	}
	return sum
}

// weight is a key's share of tally.held. It is not linear, so that one mistake
// is unlikely to cancel another.
func weight(key int) int { return key*key + 1 }

// changed records that key came (+1) or went (-1).
func (t *tally) changed(key, sign int) {
	t.held += sign * weight(key)
	t.digest += key
}
