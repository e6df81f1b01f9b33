package hastm

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/internal/base/host"
)

// Holders yield, so that waiters run out of spins and park.
// Waiters rely on the timer, which package boot sets in a program.
func init() {
	host.AfterFunc = func(ns int64, f func()) func() bool { return time.AfterFunc(time.Duration(ns), f).Stop }
}

func TestClockExcludesAndLosesNoWaiter(t *testing.T) {
	const goroutines, rounds = 16, 200
	c, count := new(Clock), 0
	var wg sync.WaitGroup
	for range goroutines {
		wg.Go(func() {
			for i := range rounds {
				if now := c.AwaitFree(); Held(now) {
					t.Errorf("AwaitFree returned %d", now)
				}
				start := c.Acquire()
				n := count
				if i%8 == 0 {
					runtime.Gosched()
				}
				if count = n + 1; i%2 == 0 {
					c.Unpin(start)
				} else {
					c.Release(StartCommit(start))
				}
			}
		})
	}
	wg.Wait()
	if now := c.Time.Load(); count != goroutines*rounds || now != goroutines*rounds {
		t.Errorf("count %d and time %d, want %d for both", count, now, goroutines*rounds)
	}
}

func TestTryAcquireNeedsThePresentTime(t *testing.T) {
	c := new(Clock)
	if !c.TryAcquire(0) || c.TryAcquire(0) {
		t.Fatal("a free clock must be taken exactly once")
	}
	if _, ok := c.AcquireSoon(); ok {
		t.Fatal("AcquireSoon took a held clock")
	}
	if now := c.Release(StartCommit(0)); c.TryAcquire(0) || !c.TryAcquire(now) {
		t.Fatal("after a commit, only the new time may take the clock")
	}
}

func TestDrainWaitsForEveryStripe(t *testing.T) {
	var r Readers
	for stripe := range uint8(20) {
		var left atomic.Bool
		r.Enter(stripe)
		go func() {
			runtime.Gosched()
			left.Store(true)
			r.Leave(stripe)
		}()
		if r.Drain(); !left.Load() {
			t.Fatalf("Drain did not wait for stripe %d", stripe)
		}
	}
}

// BenchmarkHandOver has two cores commit one word each, strictly in turn. An operation
// is one commit: the least time that a writer keeps the clock from a writer elsewhere.
func BenchmarkHandOver(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("needs two processors")
	}
	c := new(Clock)
	var own [2][2 * LineSize]byte
	var wg sync.WaitGroup
	for me := range own {
		wg.Go(func() {
			for turn := me; turn < b.N; turn += len(own) {
				t := 2 * uint64(turn)
				for c.Time.Load() != t || !c.TryAcquire(t) {
				}
				own[me][0]++
				c.ReleaseFew(t, Lines(me+1))
			}
		})
	}
	wg.Wait()
}
