package core

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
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
	Monitored             // it is to be counted at its site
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
	bails           atomic.Uint64 // see Bailed
	_               [hastm.LineSize - 24]byte
}

// Bailed notes that a short form has left its work to Run for no conflict, and reports whether
// many have in a row: with no commit between them that its stripe can have counted.
func Bailed(stripe uint8) bool {
	const many, bits = 16, 8
	counts := &ShortCounts[stripe]
	commits := (counts.Commits.Load() + hastm.Global.Tally.Load() + hastm.MapReaders.Tally(stripe)) << bits
	run := counts.bails.Load() + 1 - commits
	if run > many {
		run = 1
	}
	mem.StoreRelease64(&counts.bails, commits+run)
	return run == many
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
