//go:build gotm

// Package semaphore times a crowd that waits in tm.Retry against one that waits on a channel.
package semaphore

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type semaphore interface {
	acquire()
	release()
}

type counter struct{ free int }

//tm:atomic
func (c *counter) acquire() {
	if c.free == 0 {
		tm.Retry()
	}
	c.free--
}

//tm:atomic
func (c *counter) release() { c.free++ }

type channel chan struct{}

func (c channel) acquire() { <-c }
func (c channel) release() { c <- struct{}{} }

// pass lets n goroutines through s, which has no slot yet.
func pass(s semaphore, n int, asleep bool) time.Duration {
	var wg sync.WaitGroup
	start := time.Now()
	for range n {
		wg.Go(func() {
			s.acquire()
			runtime.Gosched()
			s.release()
		})
	}
	if asleep {
		awaitQuiet()
		start = time.Now()
	}
	s.release()
	wg.Wait()
	return time.Since(start)
}

// awaitQuiet returns once all other goroutines are blocked.
func awaitQuiet() {
	busy := []metrics.Sample{{Name: "/sched/goroutines/running:goroutines"}, {Name: "/sched/goroutines/runnable:goroutines"}}
	for metrics.Read(busy); busy[0].Value.Uint64()+busy[1].Value.Uint64() > 1; metrics.Read(busy) {
		time.Sleep(100 * time.Microsecond)
	}
}

func BenchmarkSemaphore(b *testing.B) {
	for _, start := range []string{"asleep", "arriving"} {
		for _, n := range []int{50, 1000, 5000} {
			b.Run(fmt.Sprintf("%s/waiters=%d", start, n), func(b *testing.B) {
				var ratios, times []float64
				for b.Loop() {
					own := float64(pass(new(counter), n, start == "asleep"))
					ratios, times = append(ratios, own/float64(pass(make(channel, 1), n, start == "asleep"))), append(times, own/float64(n))
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(median(times), "ns/waiter")
				b.ReportMetric(median(ratios), "x-channel")
			})
		}
	}
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
