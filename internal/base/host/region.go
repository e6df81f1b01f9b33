package host

import "sync/atomic"

// The regions of an execution trace.
const (
	Waits     = "gotm: waits"
	Sleeps    = "gotm: sleeps in Retry"
	RunsAlone = "gotm: runs alone"
)

// StartRegion is set in a program that imports package monitor. It returns nil if no trace is being taken.
var StartRegion atomic.Pointer[func(name string) (end func())]

// Region begins a region of the calling goroutine, which must also end it.
func Region(name string) (end func()) {
	if start := StartRegion.Load(); start != nil {
		if end = (*start)(name); end != nil {
			return end
		}
	}
	return func() {}
}
