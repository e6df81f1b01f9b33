// Package profile gathers samples of the time that transactions lose, and writes
// them in pprof's format.
package profile

import (
	"runtime"
	"sync"
)

// A Reason says how time was lost.
type Reason string

const (
	Restart     Reason = "restart"
	Wait        Reason = "wait"
	Irrevocable Reason = "irrevocable"
	Alone       Reason = "alone"
)

// A Stack is a list of return addresses that ends at the first zero.
type Stack [32]uintptr

// Capture records the caller's stack.
func (s *Stack) Capture() {
	*s = Stack{}
	runtime.Callers(2, s[:])
}

// frames yields the frames of s, innermost first.
func (s *Stack) frames(yield func(runtime.Frame) bool) {
	depth := 0
	for depth < len(s) && s[depth] != 0 {
		depth++
	}
	for frames, more := runtime.CallersFrames(s[:depth]), depth > 0; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !yield(frame) {
			return
		}
	}
}

// A Kind is a Reason, and for some a word that says more.
type Kind struct {
	Reason Reason
	Cause  string
}

// An Event is a loss of time.
type Event struct {
	Kind
	Stack Stack
	Other Stack // of the transaction that caused it; empty if that is not known
}

type loss struct{ events, nanoseconds int64 }

var state struct {
	sync.Mutex
	losses map[Event]loss
	order  []Event

	// If write is set, each sample also goes there as it comes.
	write  func([]byte)
	stream encoder
}

// Add records that so many events like e cost that many nanoseconds in all.
func Add(e *Event, events, nanoseconds int64) {
	state.Lock()
	defer state.Unlock()
	if state.losses == nil {
		state.losses = map[Event]loss{}
	}
	k := *e
	sum, seen := state.losses[k]
	if !seen {
		state.order = append(state.order, k)
	}
	state.losses[k] = loss{sum.events + events, sum.nanoseconds + nanoseconds}
	if state.write != nil {
		state.stream.sample(k, loss{events, nanoseconds})
		state.write(state.stream.take())
	}
}

// Encode returns the profile so far.
func Encode() []byte {
	state.Lock()
	defer state.Unlock()
	var e encoder
	e.header()
	for _, k := range state.order {
		e.sample(k, state.losses[k])
	}
	return e.take()
}

// Stream passes the profile to write piece by piece. Go has no hook at exit, and
// needs none here: after any piece, what has been written is a whole profile.
func Stream(write func([]byte)) {
	state.Lock()
	defer state.Unlock()
	state.write = write
	state.stream.header()
	write(state.stream.take())
}
