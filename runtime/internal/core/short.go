package core

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A short form runs with no descriptor; package runtime has its protocol. This is what it
// shares with other attempts.

// Wary holds the reasons why a short form cannot simply begin.
var Wary atomic.Uint32

// The reasons.
const (
	Unusual   = 1 << iota // a setting calls for another engine or a special mode
	Reentrant             // the goroutine might be in a transaction already
)

// ExpectReentry is called before a speculative attempt runs plain code, which may begin
// a transaction. An owner need not call it, as that one would find the clock held.
func ExpectReentry() {
	if Wary.Load()&Reentrant == 0 {
		Wary.Or(Reentrant)
	}
}

// ShortCounts count short forms. One that ends with the clock or a stripe of map readers counts in its Tally.
var ShortCounts [1 << ShortStripeBits]struct {
	Commits, Aborts atomic.Uint64
	_               [hastm.LineSize - 16]byte
}

// ShortStripeBits is the width of an index into ShortCounts.
const ShortStripeBits = 8

func shortTotal(c stats.Counter) (sum uint64) {
	switch c {
	case stats.Commits:
		sum = hastm.Global.Tally.Load() + hastm.MapReaders.Total()
		for i := range ShortCounts {
			sum += ShortCounts[i].Commits.Load()
		}
	case stats.Aborts:
		for i := range ShortCounts {
			sum += ShortCounts[i].Aborts.Load()
		}
	}
	return sum
}
