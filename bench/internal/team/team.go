// Package team spreads a workload's operations over goroutines and times a
// sample of them.
package team

import (
	"slices"
	"sync"
	"time"
)

// A Job is a workload with its input ready. It runs once.
type Job interface {
	Run(t *Team)
	// Check reports what is wrong with the result, if anything.
	Check() error
}

// A Team is a fixed number of workers.
type Team struct {
	start   time.Time
	workers []worker
}

type worker struct {
	ops       int
	latencies []time.Duration
	_         [64]byte
}

// Each loop times about this many operations: enough for a 99th percentile, and
// too few for the clock to show in the total.
const samplesPerLoop = 2048

// New returns a team of the given size.
func New(size int) *Team {
	t := &Team{start: time.Now(), workers: make([]worker, size)}
	for i := range t.workers {
		t.workers[i].latencies = make([]time.Duration, 0, 8*samplesPerLoop/size)
	}
	return t
}

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.workers) }

// A Body performs the operations from lo up to hi, on the numbered worker. It
// takes a range so that no indirect call is added to each operation.
type Body func(worker, lo, hi int)

// For gives each worker an equal share of n operations, and waits for them all.
func (t *Team) For(n int, body Body) { t.ForAtMost(n, 24*time.Hour, body) }

// ForAtMost is like For, but drops the operations that are left after limit.
func (t *Team) ForAtMost(n int, limit time.Duration, body Body) {
	deadline := time.Since(t.start) + limit
	stride := n/samplesPerLoop | 1
	var wg sync.WaitGroup
	for id := range t.workers {
		wg.Go(func() {
			w := &t.workers[id]
			for lo, end := n*id/t.Size(), n*(id+1)/t.Size(); lo < end; lo += stride {
				// The timed operation comes last, when the worker's caches are warm.
				hi := min(lo+stride, end)
				if time.Since(t.start) > deadline {
					return
				}
				body(id, lo, hi-1)
				before := time.Since(t.start)
				body(id, hi-1, hi)
				w.latencies = append(w.latencies, time.Since(t.start)-before)
				w.ops += hi - lo
			}
		})
	}
	wg.Wait()
}

// Ops returns the number of operations performed so far.
func (t *Team) Ops() int {
	ops := 0
	for i := range t.workers {
		ops += t.workers[i].ops
	}
	return ops
}

// P99 returns the 99th percentile of the sampled operations' times, which
// include one reading of the clock.
func (t *Team) P99() time.Duration {
	var all []time.Duration
	for i := range t.workers {
		all = append(all, t.workers[i].latencies...)
	}
	if len(all) == 0 {
		return 0
	}
	slices.Sort(all)
	return all[len(all)*99/100]
}
