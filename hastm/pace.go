package hastm

import "sync/atomic"

// Nanotime reads a monotonic clock. While it is nil, waiters never take turns.
var Nanotime func() int64

func now() int64 {
	if Nanotime == nil {
		return 0
	}
	return Nanotime()
}

// A pace decides how a goroutine waits for a held clock.
//
// When transactions are short, moving cache lines between cores can cost more
// than a second core gains. It is then faster for a waiter to stand aside, so
// that the cores take long turns. No rule tells the cases apart well, so the pace
// tries both, compares how fast the clock advances, and keeps the better for a
// while. Only waiters run this code; an uncontended program never does.
type pace struct {
	turns atomic.Bool
	end   atomic.Int64 // of the present phase; busy while one waiter changes phases

	start     int64  // of the present phase
	startTime uint64 // the clock's time then
	trial     bool
	kept      float64 // the rate during the phase before the trial
	stays     uint    // trials lost in a row
}

const (
	busy = 1<<63 - 1

	trialLength = 150_000 // nanoseconds
	maxStays    = 5       // a settled phase lasts up to 1<<(maxStays+1) trials

	// Taking turns delays single transactions, so it must win by this factor.
	turnsMargin = 1.05
)

// takeTurns reports whether a waiter who has seen the time t should stand aside.
func (p *pace) takeTurns(t uint64) bool {
	if Nanotime == nil {
		return false
	}
	if now, end := Nanotime(), p.end.Load(); now >= end && p.end.CompareAndSwap(end, busy) {
		p.end.Store(now + p.nextPhase(now, t, now-end > trialLength))
	}
	return p.turns.Load()
}

// nextPhase ends the present phase and returns the length of the next. If no one
// had to wait around the phase's end, contention has paused and its rate says nothing.
func (p *pace) nextPhase(now int64, t uint64, paused bool) int64 {
	rate := float64(t-p.startTime) / float64(now-p.start)
	turns := p.turns.Load()
	if turns {
		rate /= turnsMargin
	}
	p.start, p.startTime = now, t
	switch {
	case paused:
		p.turns.Store(turns != p.trial)
		p.trial, p.stays = false, 0
	case !p.trial:
		p.turns.Store(!turns)
		p.trial, p.kept = true, rate
		return trialLength
	case rate > p.kept:
		p.trial, p.stays = false, 0
	default:
		p.turns.Store(!turns)
		p.trial, p.stays = false, min(p.stays+1, maxStays)
	}
	return 2 * trialLength << p.stays
}
