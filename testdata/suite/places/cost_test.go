//go:build gotm

package places

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/examples/places/list"
)

var (
	mutex   sync.Mutex
	counted int
	home    = &account{place: 1}
	few     = []*account{home, {place: 3}, {place: 2}}
)

func underMutex() { mutex.Lock(); counted++; mutex.Unlock() }

// Like a section, this lets go on a panic.
func underDeferredMutex() { mutex.Lock(); defer mutex.Unlock(); counted++ }

//tm:isolated(1)
func underNumber() { counted++ }

//tm:isolated(home)
func underField() { counted++ }

//tm:isolated(&counted)
func underPointer() { counted++ }

//tm:isolated(home)
func underLocality() { home.balance++ }

//tm:isolated(few)
func underList() { counted += len(few) }

func underStatement() {
	//tm:isolated(1)
	counted++
}

var uncontended = []struct {
	name string
	op   func()
}{
	{"number", underNumber}, {"field", underField}, {"pointer", underPointer}, {"statement", underStatement},
	{"locality", underLocality}, {"three", underList}, {"all", everything},
}

func TestUncontendedAllocatesNothing(t *testing.T) {
	for _, c := range uncontended {
		if n := testing.AllocsPerRun(100, c.op); n != 0 {
			t.Errorf("%s: %v allocations", c.name, n)
		}
	}
}

// ratio runs x and y in turn, and returns the median of x's time over y's.
func ratio(b *testing.B, x, y func()) float64 {
	var ratios []float64
	for b.Loop() {
		start := time.Now()
		x()
		between := time.Now()
		y()
		ratios = append(ratios, float64(between.Sub(start))/float64(time.Since(between)))
	}
	slices.Sort(ratios)
	return ratios[len(ratios)/2]
}

func repeated(n int, op func()) func() {
	return func() {
		for range n {
			op()
		}
	}
}

func parallel(goroutines int, work func(g int)) func() {
	return func() {
		var wg sync.WaitGroup
		for g := range goroutines {
			wg.Go(func() { work(g) })
		}
		wg.Wait()
	}
}

func BenchmarkUncontended(b *testing.B) {
	for _, c := range uncontended {
		b.Run(c.name, func(b *testing.B) {
			b.ReportMetric(ratio(b, repeated(1000, c.op), repeated(1000, underMutex)), "x-mutex")
		})
		b.Run(c.name+"/deferred", func(b *testing.B) {
			b.ReportMetric(ratio(b, repeated(1000, c.op), repeated(1000, underDeferredMutex)), "x-mutex")
		})
	}
}

func BenchmarkTwoPlaces(b *testing.B) {
	var cells [2][16]uint64
	work := func(g int) {
		x := cells[g][0]
		for range 1000 {
			x = x*x + 1
		}
		cells[g][0] = x
	}
	locked := parallel(2, func(g int) {
		for range 5000 {
			mutex.Lock()
			work(g)
			mutex.Unlock()
		}
	})
	placed := parallel(2, func(g int) {
		for range 5000 {
			//tm:isolated(g)
			work(g)
		}
	})
	b.ReportMetric(ratio(b, locked, placed), "speedup")
}

// Each mix has as many removals as insertions, 1% sums, and lookups for the rest.
func BenchmarkList(b *testing.B) {
	const limit, ops = 256, 5000
	workload := func(inserts, places int) func() {
		l := list.New(limit, places)
		for v := 0; v < limit; v += 2 {
			l.Insert(v)
		}
		return parallel(runtime.GOMAXPROCS(0), func(int) {
			for range ops {
				switch v, percent := rand.IntN(limit), rand.IntN(100); {
				case percent < inserts:
					l.Insert(v)
				case percent < 2*inserts:
					l.Remove(v)
				case percent < 99:
					l.Contains(v)
				default:
					l.Sum()
				}
			}
		})
	}
	for _, inserts := range []int{5, 25, 45} {
		for places := 1; places <= 64; places *= 2 {
			b.Run(fmt.Sprintf("inserts=%d%%/places=%d", inserts, places), func(b *testing.B) {
				b.ReportMetric(ratio(b, workload(inserts, 1), workload(inserts, places)), "speedup")
			})
		}
	}
}
