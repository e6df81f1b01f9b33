package core

import (
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// Monitor has transactions counted by site from now on, and their regions traced.
func Monitor(startRegion func(name string) (end func())) {
	host.StartRegion.Store(&startRegion)
	Wary.Or(Monitored)
}

// CountsOf returns those of a site. The first call names it, after the caller's stack.
func CountsOf(site *policy.Site) *stats.Site {
	if counts := site.Counts().Load(); counts != nil {
		return counts
	}
	var name, position string
	switch {
	case site == &taskSite:
		name = "tm:split"
	case site.Flags&policy.Strong != 0:
		name = "tm:strong"
	default:
		var stack profile.Stack
		stack.Capture()
		name, position = stack.Top()
	}
	site.Counts().CompareAndSwap(nil, stats.NewSite(name, position))
	return site.Counts().Load()
}

// book has what the descriptor counts from now on go to its site.
func (tx *Tx) book() {
	if tx.ledger == nil {
		tx.ledger = stats.NewLedger(&tx.counters)
	}
	tx.ledger.Turn(CountsOf(tx.site))
}

// noteAlone is called once an attempt keeps all others out.
func (tx *Tx) noteAlone() {
	tx.sampleAlone()
	if tx.counters.Add(stats.Alone); tx.ledger != nil {
		tx.extra().endRegion = host.Region(host.RunsAlone)
	}
}
