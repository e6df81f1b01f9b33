//go:build gotm

package datm

import (
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type office struct {
	mu      sync.Mutex
	tickets int
	desks   []desk
}

type desk struct {
	work int
	_    [128]byte
}

// serve conflicts with every other call on the counter, then thinks on its own.
func (o *office) serve(desk int) {
	o.tickets++
	x := o.desks[desk].work
	for i := 0; i < 20000; i++ {
		x = x*1664525 + 1013904223
	}
	o.desks[desk].work = x
}

func (o *office) serveLocked(desk int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.serve(desk)
}

//tm:atomic
func (o *office) serveAtomic(desk int) { o.serve(desk) }

const batch = 200

func (o *office) time(serve func(desk int)) time.Duration {
	var wg sync.WaitGroup
	start := time.Now()
	for desk := range o.desks {
		wg.Go(func() {
			for range batch {
				serve(desk)
			}
		})
	}
	wg.Wait()
	return time.Since(start)
}

// BenchmarkSharedCounter reports how many times faster than a mutex transactions
// are, with a goroutine on each processor.
func BenchmarkSharedCounter(b *testing.B) {
	harness.SkipIfListed(b)
	o := &office{desks: make([]desk, runtime.GOMAXPROCS(0))}
	var locked, atomic time.Duration
	for b.Loop() {
		locked += o.time(o.serveLocked)
		atomic += o.time(o.serveAtomic)
	}
	if want := 2 * b.N * batch * len(o.desks); o.tickets != want {
		b.Fatalf("%d tickets, want %d", o.tickets, want)
	}
	b.ReportMetric(float64(locked)/float64(atomic), "x-mutex")
}
