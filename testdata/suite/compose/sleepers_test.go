//go:build gotm && unix

package compose

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

const sleeperCount = 100000

// putToSleep starts a goroutine for each sleeper, which calls wait and then ends.
// It returns when all are blocked.
func putToSleep(wait func(i int)) (ended func()) {
	var starting, running sync.WaitGroup
	starting.Add(sleeperCount)
	for i := range sleeperCount {
		running.Go(func() {
			starting.Done()
			wait(i)
		})
	}
	starting.Wait()
	for busyGoroutines() > 1 {
		time.Sleep(time.Millisecond)
	}
	return running.Wait
}

// busyGoroutines counts those that run or could.
func busyGoroutines() uint64 {
	samples := []metrics.Sample{{Name: "/sched/goroutines/running:goroutines"}, {Name: "/sched/goroutines/runnable:goroutines"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64() + samples[1].Value.Uint64()
}

// idleLoad returns the share of one core that the process uses while this goroutine sleeps.
func idleLoad(b *testing.B) float64 {
	used := func() int64 {
		var u syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &u); err != nil {
			b.Fatal(err)
		}
		return u.Utime.Nano() + u.Stime.Nano()
	}
	const period = 200 * time.Millisecond
	debug.FreeOSMemory() // leaves the collector nothing to do in the background
	before := used()
	time.Sleep(period)
	return float64(used()-before) / float64(period)
}

func sleepInRetry() (wake func()) {
	flags := make([]int, sleeperCount)
	ended := putToSleep(func(i int) {
		//tm:atomic
		if flags[i] == 0 {
			tm.Retry()
		}
	})
	return func() {
		for i := range flags {
			//tm:atomic
			flags[i] = 1
		}
		ended()
	}
}

// BenchmarkSleepers compares the heap with that of as many goroutines blocked on
// one channel, and the time of unrelated commits with that when no one sleeps.
func BenchmarkSleepers(b *testing.B) {
	gate := make(chan struct{})
	ended := putToSleep(func(int) { <-gate })
	baseline := harness.LiveHeap()
	close(gate)
	ended()

	cells := make([]cell, 1024)
	commits := harness.Timed(func() {
		for i := range 1 << 20 {
			//tm:atomic
			{
				cells[i%len(cells)].n--
				cells[i*7%len(cells)].n++
			}
		}
	})
	var heap int64
	var idle float64
	harness.Compare(b, "x-commit-time", func() time.Duration {
		defer sleepInRetry()()
		heap, idle = harness.LiveHeap()-baseline, idleLoad(b)
		return commits()
	}, func() time.Duration {
		runtime.GC()
		return commits()
	})
	b.ReportMetric(float64(heap)/sleeperCount, "B/sleeper")
	b.ReportMetric(idle*100, "%cpu-asleep")
}
