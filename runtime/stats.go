package runtime

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

type counters [stats.Count]atomic.Uint64

func (tx *Tx) count(c stats.Counter) { increment(&tx.counters[c]) }

// A Short has no descriptor. If it writes it counts in clock.Tally, and if not, here.
var shortReads [1 << shortReadBits]struct {
	atomic.Uint64
	_ [hastm.LineSize - 8]byte
}

const shortReadBits = 8

func total(c stats.Counter) (sum uint64) {
	for tx := newestDescriptor.Load(); tx != nil; tx = tx.older {
		sum += tx.counters[c].Load()
	}
	if c == stats.Commits {
		sum += clock.Tally.Load()
		for i := range shortReads {
			sum += shortReads[i].Load()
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
