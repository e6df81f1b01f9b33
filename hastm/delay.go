package hastm

import (
	"runtime"
	"sync/atomic"
)

// This is what the conflict profile is told: who has waited, for what, and for whom.

// A Party is a transaction, as it is named to those whom it delays.
type Party struct {
	Stack  atomic.Pointer[[32]uintptr] // of its start
	Delays atomic.Uint32               // the profile's count of those
}

// A Cause is what a goroutine has waited for.
type Cause uint8

// The causes.
const (
	ForRecord Cause = iota
	ForMark
	ForTurnstile
	ForToken
	ForClock
	ForDrain // the end of others' attempts, or of their reads of maps
	ForBackOff
	ForMutex
	ForEngine // another than the default one
	CauseCount
)

// A Delay is one wait.
type Delay struct {
	For         Cause
	Nanoseconds int64  // roughly, where it spun
	Other       *Party // if that is known
	Crowd       int    // how many more are waiting for the same
}

// Waited, if not nil, is told of each wait by the goroutine that waited, which may hold anything.
var Waited func(Delay)

// Report passes d to Waited, unless it took no time.
func Report(d Delay) {
	if d.Nanoseconds > 0 && Waited != nil {
		Waited(d)
	}
}

// Timed reports a wait that lasts until the result is called.
func Timed(cause Cause) (end func()) {
	start := now()
	return func() { Report(Delay{For: cause, Nanoseconds: now() - start}) }
}

// Yield lets other goroutines run, and returns for how many nanoseconds.
func Yield() int64 {
	start := now()
	runtime.Gosched()
	return now() - start
}

// Runs notes the transaction of h's attempts. Like all these notes it is read with no
// synchronization, since only the profile depends on it.
//
//go:norace
func (h *Holder) Runs(p *Party) { h.party = p }

//go:norace
func (h *Holder) running() *Party {
	if h == nil {
		return nil
	}
	return h.party
}

//go:norace
func (h *Holder) noteEvictor(by *Holder) { h.evictor = by.running() }

// Evictor returns who has asked h to make way, or nil.
//
//go:norace
func (h *Holder) Evictor() *Party {
	if h.Asked()&ToMakeWay == 0 {
		return nil
	}
	return h.evictor
}

var (
	revokers  [markCount]*Party
	tokenUser *Party // the last
)

// NoteRevocation notes that h's attempt publishes the line that holds addr.
//
//go:norace
func (h *Holder) NoteRevocation(addr uintptr) { revokers[LineOf(addr)] = h.party }

// RevokerOf returns who has last published l in the locking regime.
//
//go:norace
func RevokerOf(l Line) *Party { return revokers[l&LineMask] }

// NoteToken notes that h's attempt has the Token.
//
//go:norace
func (h *Holder) NoteToken() { tokenUser = h.party }

//go:norace
func reportToken(start int64) {
	Report(Delay{For: ForToken, Nanoseconds: now() - start, Other: tokenUser})
}

// Answer is called by the next goroutine that frees the clock after a Question. A holder of the
// clock leaves no note, since a short form has no time for one.
var Answer func()

// Question asks for an Answer.
func (c *Clock) Question() {
	if Waited != nil {
		c.flags.Or(questioned)
	}
}

func (c *Clock) report(nanoseconds int64) {
	if nanoseconds > 0 {
		Report(Delay{For: ForClock, Nanoseconds: nanoseconds, Crowd: c.Queued()})
	}
}
