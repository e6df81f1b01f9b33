// Package tls is the thread-level speculation behind //tm:split. It runs tasks on
// views of their parent transaction, settles them in order, sizes their chunks, and
// decides for each statement whether speculating pays.
//
// It serves package runtime and is not for direct use; it may change in any
// release.
package tls

import (
	"sync"
	"sync/atomic"
)

// Tasks is the work of a round.
type Tasks interface {
	// Work claims tasks and runs them until there are no more. Each worker is
	// a goroutine, with a number below the depth.
	Work(worker int)
	// Valid reports whether a finished task agrees with all before it, which
	// are settled.
	Valid(serial int) bool
	// Alert tells running tasks that Settled or Cancelled may have changed.
	Alert()
}

// A Round runs a bounded number of tasks, out of order, and settles them in order.
//
// Tasks are claimed by serial number. The claimer holds the turn until it has
// worked out where the next task starts. A task that finishes is settled once
// all before it are, if it is valid; one that is not, or that gives up, cancels
// itself and all later ones. Every such step is followed by an alert. So the
// oldest running task always learns of all that came before it, and no task
// can run for ever on a view that the sequential run would not have.
type Round struct {
	tasks Tasks

	turn    sync.Mutex
	claimed int // guarded by turn

	settling sync.Mutex
	finished []bool       // guarded by settling
	settled  atomic.Int32 // written under settling
	limit    atomic.Int32 // likewise; tasks from here on are cancelled
}

// Run runs up to width tasks, at most depth at once, and returns how many were
// settled. No goroutine that it starts outlives it.
func (r *Round) Run(tasks Tasks, width, depth int) int {
	r.tasks, r.claimed = tasks, 0
	r.finished = append(r.finished[:0], make([]bool, width)...)
	r.settled.Store(0)
	r.limit.Store(int32(width))
	// All start from here. Go is slow to move the newest goroutine of one that
	// keeps running, so workers that started each other would be late.
	var workers sync.WaitGroup
	for worker := range min(depth, width) {
		workers.Add(1)
		go func(worker int) {
			defer workers.Done()
			tasks.Work(worker)
		}(worker)
	}
	workers.Wait()
	return r.Settled()
}

// Claim waits for the turn and returns the next serial number. If there is one,
// the caller must call Pass and then Finish or Cancel.
func (r *Round) Claim() (serial int, ok bool) {
	r.turn.Lock()
	if serial = r.claimed; r.Cancelled(serial) {
		r.turn.Unlock()
		return 0, false
	}
	r.claimed++
	return serial, true
}

// Pass gives up the turn. more says whether another task follows.
func (r *Round) Pass(more bool) {
	defer r.turn.Unlock()
	if !more {
		r.Cancel(r.claimed)
	}
}

// Finish reports that a task has run to its end.
func (r *Round) Finish(serial int) {
	r.settling.Lock()
	r.finished[serial] = true
	for next := r.Settled(); !r.Cancelled(next) && r.finished[next]; next++ {
		if r.tasks.Valid(next) {
			r.settled.Add(1)
		} else {
			r.limit.Store(int32(next))
		}
	}
	r.settling.Unlock()
	r.tasks.Alert()
}

// Cancel discards the tasks from serial on.
func (r *Round) Cancel(serial int) {
	r.settling.Lock()
	r.limit.Store(min(r.limit.Load(), int32(serial)))
	r.settling.Unlock()
	r.tasks.Alert()
}

// Cancelled reports whether a task's work will be discarded.
func (r *Round) Cancelled(serial int) bool { return serial >= int(r.limit.Load()) }

// Settled returns how many tasks, from the first on, are known to be valid.
func (r *Round) Settled() int { return int(r.settled.Load()) }

// Claimed returns how many tasks the last Run started.
func (r *Round) Claimed() int { return r.claimed }
