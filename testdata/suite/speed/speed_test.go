//go:build gotm

package speed

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// perOperation runs a batch of operations, shared among goroutines, and returns
// the nanoseconds that each took.
func perOperation(goroutines, batch int, operation func(uint64) int) float64 {
	var wg sync.WaitGroup
	start := time.Now()
	for g := range goroutines {
		wg.Go(func() {
			random := uint64(g+1) * 0xbf58476d1ce4e5b9
			for range batch / goroutines {
				random ^= random >> 12
				random ^= random << 25
				random ^= random >> 27
				operation(random)
			}
		})
	}
	wg.Wait()
	return float64(time.Since(start)) / float64(batch)
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}

var lock struct {
	_ [64]byte
	sync.Mutex
	_ [64]byte
}

// BenchmarkAgainstMutex times both forms in turn, and reports the medians.
func BenchmarkAgainstMutex(b *testing.B) {
	for _, w := range workloads {
		locked := func(random uint64) int {
			lock.Lock()
			defer lock.Unlock()
			return w.plain(random)
		}
		for _, goroutines := range []int{1, 2, 64} {
			b.Run(fmt.Sprintf("%s/goroutines=%d", w.name, goroutines), func(b *testing.B) {
				var atomics, mutexes, ratios []float64
				before := tm.ReadStats()
				for b.Loop() {
					atomic, mutex := perOperation(goroutines, w.batch, w.atomic), perOperation(goroutines, w.batch, locked)
					atomics, mutexes, ratios = append(atomics, atomic), append(mutexes, mutex), append(ratios, atomic/mutex)
				}
				b.ReportMetric(median(atomics), "ns/op")
				b.ReportMetric(median(mutexes), "mutex-ns/op")
				b.ReportMetric(median(ratios), "x-mutex")
				after := tm.ReadStats()
				b.ReportMetric(100*float64(after.Aborts-before.Aborts)/float64(after.Commits-before.Commits), "%restarts")
			})
		}
	}
}

func TestTransfersKeepTheTotal(t *testing.T) {
	perOperation(8, 1<<14, atomicTransfer)
	total := 0
	for _, account := range accounts {
		total += account[0]
	}
	if total != 0 {
		t.Errorf("the accounts sum to %d, want 0", total)
	}
}
