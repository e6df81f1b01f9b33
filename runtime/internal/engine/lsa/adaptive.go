package lsa

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
)

// A tuner is validate=adaptive. It times windows of commits. When their pace
// shifts it runs the other of fixed and extend for a short trial, and keeps
// whichever was faster.
type tuner struct {
	fixed atomic.Bool
	_     [2 * hastm.LineSize]byte

	mu      sync.Mutex // guards the rest
	batches int        // in the present window
	start   int64      // of the present window; zero before the first
	pace    int64      // nanoseconds a batch took when the policy was chosen
	onTrial bool
	rest    int // windows until the next trial may start
}

const (
	tunerBatch    = 256 // commits that a Txn reports at once
	windowBatches = 32
	trialBatches  = 8
	// Timing is noisy, and resting bounds the share of commits that trials of the
	// worse policy can take.
	restWindows  = 8
	shiftPercent = 5
)

func (u *tuner) addBatch() {
	// A batch that goes uncounted is better than a commit that waits.
	if u.mu.TryLock() {
		u.record(host.Nanotime)
		u.mu.Unlock()
	}
}

func (u *tuner) record(now func() int64) {
	if u.start == 0 {
		u.start = now()
		return
	}
	if u.batches++; u.batches < windowBatches && !(u.onTrial && u.batches == trialBatches) {
		return
	}
	end := now()
	u.judge((end - u.start) / int64(u.batches))
	u.start, u.batches = end, 0
}

// judge acts on the pace of the window that has just ended.
func (u *tuner) judge(pace int64) {
	switch {
	case u.onTrial:
		u.onTrial, u.rest = false, restWindows
		if pace < u.pace {
			u.pace = pace
		} else {
			u.switchPolicy()
		}
	case u.rest > 0:
		u.rest--
	case 100*max(pace-u.pace, u.pace-pace) > shiftPercent*u.pace:
		u.onTrial, u.pace = true, pace
		u.switchPolicy()
	}
}

func (u *tuner) switchPolicy() { u.fixed.Store(!u.fixed.Load()) }
