// Package stats names the counters that the runtime keeps and package tm reads.
package stats

// A Counter is an index into a set of counters.
type Counter int

const (
	Commits Counter = iota
	Aborts
	Irrevocable
	Extensions
	Flushes
	Tasks
	Forwards
	Count
)

// Read sums the counters of the whole process. The runtime sets it.
var Read func() [Count]uint64
