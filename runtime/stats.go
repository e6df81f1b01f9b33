package runtime

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

type counters [stats.Count]atomic.Uint64

func (tx *Tx) count(c stats.Counter) { increment(&tx.counters[c]) }

func init() {
	stats.Read = func() (sum [stats.Count]uint64) {
		for i := range descriptors {
			for tx := descriptors[i].Load(); tx != nil; tx = tx.next {
				for c := range sum {
					sum[c] += tx.counters[c].Load()
				}
			}
		}
		return sum
	}
}
