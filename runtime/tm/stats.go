package tm

import "github.com/gotm-dev/gotm/runtime/internal/stats"

// Stats counts events in the whole process since it started.
type Stats struct {
	Commits     uint64 // outermost transactions that committed
	Aborts      uint64 // attempts at outermost transactions that were undone; a small one that panics may go uncounted
	Irrevocable uint64 // transactions that became irrevocable
	Alone       uint64 // attempts that kept all others out for as long as they needed
	Extensions  uint64 // times a transaction moved its snapshot past others' commits
	Flushes     uint64 // flushes around nested transactions that use FastRead
	Tasks       uint64 // speculative tasks run for //tm:split
	Forwards    uint64 // values read from a transaction that had not yet committed
	Locks       uint64 // times the default engine took a line's record, which is one atomic instruction
	Revocations uint64 // times it moved its clock to write lines that were shared

	// About one transaction in 6,000 counts its barriers, if it locks lines. Those that a mark or
	// a record skips find their line the transaction's own already, or its goroutine's.
	SampledBarriers, SkippedBarriers uint64
}

// ReadStats returns the counters. While transactions run, each may be from a
// slightly different moment.
func ReadStats() Stats {
	n := stats.Read()
	return Stats{
		Commits:         n[stats.Commits],
		Aborts:          n[stats.Aborts],
		Irrevocable:     n[stats.Irrevocable],
		Alone:           n[stats.Alone],
		Locks:           n[stats.Locks],
		Revocations:     n[stats.Revocations],
		Extensions:      n[stats.Extensions],
		Flushes:         n[stats.Flushes],
		Tasks:           n[stats.Tasks],
		SampledBarriers: n[stats.SampledBarriers],
		SkippedBarriers: n[stats.SkippedBarriers],
		Forwards:        n[stats.Forwards],
	}
}
