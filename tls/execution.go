package tls

import (
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// An Execution is one run of a split statement: stretches in order, and rounds of tasks.
type Execution struct {
	// Left is how many iterations after the present one to run before the next call
	// of Due, or -1 if tasks have run the statement to its end.
	Left int

	stretch Stretch
	decided bool // Left is set, so the next Due need not ask the site
	begun   bool // it has had a round
	round   *plannedRound
	spares  []mem.Span
}

type plannedRound struct {
	Plan
	depth int
	began int64
}

// Due reports whether to run a round before the present iteration. depth returns how
// many tasks may run at once, or 0 for none, ever.
func (e *Execution) Due(site *Site, depth func() int) bool {
	if e.decided {
		e.decided = false
		return false
	}
	n := depth()
	if n == 0 {
		e.Left = int(^uint(0) >> 1)
		return false
	}
	now := host.Nanotime()
	plan, speculate := site.Next(&e.stretch, n, now)
	if e.Left = e.stretch.Length - 1; speculate {
		e.round = &plannedRound{plan, n, now}
	}
	return speculate
}

// Reserve notes, before a round, memory that the statement will append to. Tasks put
// that off, so none may use the memory. What the list grows into after the first
// round is out of their reach.
func (e *Execution) Reserve(spare mem.Span) {
	if spare.Size > 0 && !e.begun {
		e.spares = append(e.spares, spare)
	}
}

// Record follows a round. With ended set, the statement has no more iterations.
func (e *Execution) Record(site *Site, o Outcome, ended bool) {
	switch e.begun = true; {
	case ended:
		e.Left, e.decided = -1, true
	case o.Failed:
		e.Left, e.decided = e.round.Chunk-1, true
	}
	now := host.Nanotime()
	o.Elapsed = now - e.round.began
	if rest := site.Record(e.round.Plan, o, now); rest > 0 {
		host.AfterFunc(rest, func() { site.Wake(host.Nanotime()) })
	}
}
