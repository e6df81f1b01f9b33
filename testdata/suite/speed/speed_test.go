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

// An operation is chosen by a random number, and knows which goroutine runs it.
type operation func(goroutine int, random uint64) int

const maxGoroutines = 64

var teamSizes = []int{1, 2, maxGoroutines}

const seed = 0xbf58476d1ce4e5b9

func nextRandom(random uint64) uint64 {
	random ^= random >> 12
	random ^= random << 25
	return random ^ random>>27
}

// perOperation runs a batch of operations, shared among goroutines, and returns
// the nanoseconds that each took.
func perOperation(goroutines, batch int, operate operation) float64 {
	var wg sync.WaitGroup
	start := time.Now()
	for g := range goroutines {
		wg.Go(func() {
			random := uint64(g+1) * seed
			for range batch / goroutines {
				random = nextRandom(random)
				operate(g, random)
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

// compare times both forms in turn, and reports the medians, and the engine's
// counts for each transaction.
func compare(b *testing.B, goroutines, batch int, atomic, locked operation, rival string) {
	var atomicTimes, lockedTimes, ratios []float64
	before := tm.ReadStats()
	for b.Loop() {
		a, l := perOperation(goroutines, batch, atomic), perOperation(goroutines, batch, locked)
		atomicTimes, lockedTimes, ratios = append(atomicTimes, a), append(lockedTimes, l), append(ratios, a/l)
	}
	after := tm.ReadStats()
	commits := float64(after.Commits - before.Commits)
	b.ReportMetric(median(atomicTimes), "ns/op")
	b.ReportMetric(median(lockedTimes), rival+"-ns/op")
	b.ReportMetric(median(ratios), "x-"+rival)
	b.ReportMetric(100*float64(after.Aborts-before.Aborts)/commits, "%restarts")
	b.ReportMetric(float64(after.Locks-before.Locks)/commits, "records/tx")
	b.ReportMetric(float64(after.Revocations-before.Revocations)/commits, "revocations/tx")
	if barriers := after.SampledBarriers - before.SampledBarriers; barriers > 0 {
		b.ReportMetric(100*float64(after.SkippedBarriers-before.SkippedBarriers)/float64(barriers), "%skipped")
	}
}

// BenchmarkAgainstMutex compares transactions with one lock for everything.
func BenchmarkAgainstMutex(b *testing.B) {
	for _, w := range workloads {
		locked := func(_ int, random uint64) int {
			lock.Lock()
			defer lock.Unlock()
			return w.plain(random)
		}
		for _, goroutines := range teamSizes {
			b.Run(fmt.Sprintf("%s/goroutines=%d", w.name, goroutines), func(b *testing.B) {
				compare(b, goroutines, w.batch, w.atomic, locked, "mutex")
			})
		}
	}
}

// BenchmarkAgainstObjectLocks compares transactions with a lock for each object.
func BenchmarkAgainstObjectLocks(b *testing.B) {
	for _, w := range objectWorkloads {
		for _, goroutines := range teamSizes {
			b.Run(fmt.Sprintf("%s/goroutines=%d", w.name, goroutines), func(b *testing.B) {
				atomic, locked := w.new().atomic, w.new().locked
				// Maps and caches fill up before the clock starts.
				perOperation(goroutines, w.batch, atomic)
				perOperation(goroutines, w.batch, locked)
				compare(b, goroutines, w.batch, atomic, locked, "locks")
			})
		}
	}
}

func TestObjectLocksAndTransactionsAgree(t *testing.T) {
	const goroutines, batch = 4, 1 << 11
	for _, w := range objectWorkloads {
		t.Run(w.name, func(t *testing.T) {
			a, l := w.new(), w.new()
			initial := l.digest()
			perOperation(goroutines, batch, a.atomic)
			perOperation(goroutines, batch, l.locked)
			if got, want := a.digest(), l.digest(); got != want || want == initial {
				t.Errorf("the digest went from %d to %d under transactions, and to %d under locks", initial, got, want)
			}
		})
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
