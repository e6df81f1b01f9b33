package tm

import "github.com/gotm-dev/gotm/runtime/internal/stats"

// Stats counts events in the whole process since it started.
type Stats struct {
	Commits     uint64 // outermost transactions that committed
	Aborts      uint64 // attempts at outermost transactions that were undone; a small one that panics may go uncounted
	Irrevocable uint64 // transactions that became irrevocable
	Extensions  uint64 // times a transaction moved its snapshot past others' commits
	Flushes     uint64 // flushes around nested transactions that use FastRead
	Tasks       uint64 // speculative tasks run for //tm:split
	Forwards    uint64 // values read from a transaction that had not yet committed
}

// ReadStats returns the counters. While transactions run, each may be from a
// slightly different moment.
func ReadStats() Stats {
	n := stats.Read()
	return Stats{
		Commits:     n[stats.Commits],
		Aborts:      n[stats.Aborts],
		Irrevocable: n[stats.Irrevocable],
		Extensions:  n[stats.Extensions],
		Flushes:     n[stats.Flushes],
		Tasks:       n[stats.Tasks],
		Forwards:    n[stats.Forwards],
	}
}
