package runtime

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

type counters [stats.Count]atomic.Uint64

func (tx *Tx) count(c stats.Counter) { increment(&tx.counters[c]) }

// A Short has no descriptor. It counts in one of these, or if it ends with the clock held, in clock.Tally.
var shortStripes [1 << shortStripeBits]shortCounts

const shortStripeBits = 8

type shortCounts struct {
	commits, aborts atomic.Uint64
	_               [hastm.LineSize - 16]byte
}

func total(c stats.Counter) (sum uint64) {
	for tx := newestDescriptor.Load(); tx != nil; tx = tx.older {
		sum += tx.counters[c].Load()
	}
	switch c {
	case stats.Commits:
		sum += clock.Tally.Load()
		for i := range shortStripes {
			sum += shortStripes[i].commits.Load()
		}
	case stats.Aborts:
		for i := range shortStripes {
			sum += shortStripes[i].aborts.Load()
		}
	}
	return sum
}

func init() {
	hastm.Commits = func() uint64 { return total(stats.Commits) }
	stats.Read = func() (sums [stats.Count]uint64) {
		for c := range sums {
			sums[c] = total(stats.Counter(c))
		}
		return sums
	}
}
