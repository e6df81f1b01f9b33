// Package stats names the counters that the runtime keeps and package tm reads.
package stats

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Counters are those of one descriptor.
type Counters [Count]atomic.Uint64

// Add counts an event. Only the goroutine that has the descriptor may call it.
func (cs *Counters) Add(c Counter) { mem.Increment(&cs[c]) }

// AddMany is Add for n events.
func (cs *Counters) AddMany(c Counter, n int) { mem.StoreRelease64(&cs[c], cs[c].Load()+uint64(n)) }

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
	Alone
	Locks
	Revocations
	SampledBarriers
	SkippedBarriers
	Count
)

// Read sums the counters of the whole process. The runtime sets it.
var Read func() [Count]uint64
