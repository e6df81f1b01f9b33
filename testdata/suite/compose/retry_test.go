//go:build gotm

package compose

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// Most of these tests run in a synctest bubble. There Wait returns only once the
// waiters are really asleep, and a lost wake-up fails at once as a deadlock.

// A waiter is a goroutine that retries until its condition holds.
type waiter struct {
	attempts harness.Tally
	done     atomic.Bool
}

// await starts a waiter and lets it fall asleep.
func await(t *testing.T, condition func() bool) *waiter {
	t.Helper()
	w := new(waiter)
	go func() {
		//tm:atomic
		if w.attempts.Add(); !condition() {
			tm.Retry()
		}
		w.done.Store(true)
	}()
	if w.finished() {
		t.Fatal("the waiter did not wait")
	}
	return w
}

func (w *waiter) finished() bool {
	synctest.Wait()
	return w.done.Load()
}

type world struct {
	bytes [8]uint8
	word  int
	state state
	m     map[string]int
}

func TestCommitWakesJustThoseWhoseReadsItTouched(t *testing.T) {
	for _, c := range []struct {
		name            string
		ready           func(*world) bool
		unrelated, wake func(*world)
	}{
		{"word", func(w *world) bool { return w.word > 0 }, func(w *world) { w.state.word++ }, func(w *world) { w.word++ }},
		{"byte", func(w *world) bool { return w.bytes[3] > 0 }, func(w *world) { w.bytes[4]++ }, func(w *world) { w.bytes[3]++ }},
		{"field of a struct", func(w *world) bool { return w.state.text != "" }, func(w *world) { w.state.small++ }, func(w *world) { w.state = after(1) }},
		{"slice", func(w *world) bool { return len(w.state.list) > 0 }, func(w *world) { w.word++ }, func(w *world) { w.state.set(1) }},
		{"missing key", func(w *world) bool { return w.m["new"] > 0 }, func(w *world) { w.m["other"]++ }, func(w *world) { w.m["new"]++ }},
		{"deleted key", func(w *world) bool { return w.m["old"] == 0 }, func(w *world) { w.m["other"]++ }, func(w *world) { delete(w.m, "old") }},
		{"cleared map", func(w *world) bool { return w.m["old"] == 0 }, func(w *world) { w.word++ }, func(w *world) { clear(w.m) }},
		{"length of a map", func(w *world) bool { return len(w.m) > 1 }, func(w *world) { w.m["old"]++ }, func(w *world) { w.m["new"]++ }},
		{"range over a map", func(w *world) bool {
			for _, v := range w.m {
				return v > 1
			}
			return false
		}, func(w *world) { w.word++ }, func(w *world) { w.m["old"]++ }},
		{"read by an aborted child", func(w *world) bool { return w.abortUnlessSet() == nil }, func(w *world) { w.bytes[0]++ }, func(w *world) { w.word++ }},
		{"fast read of a child", func(w *world) bool { return w.peek() > 0 }, func(w *world) { w.bytes[0]++ }, func(w *world) { w.word++ }},
		{"overwritten after the read", func(w *world) bool { w.word--; return w.word >= 0 }, func(w *world) { w.bytes[0]++ }, func(w *world) { w.word++ }},
		{"key overwritten after the read", func(w *world) bool { w.m["new"]--; return w.m["new"] >= 0 }, func(w *world) { w.m["old"]++ }, func(w *world) { w.m["new"]++ }},
	} {
		t.Run(c.name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, atomically func(func())) {
				synctest.Test(t, func(t *testing.T) {
					w := &world{m: map[string]int{"old": 1}}
					sleeper := await(t, func() bool { return c.ready(w) })
					before := sleeper.attempts.Count()
					atomically(func() { c.unrelated(w) })
					atomically(func() {
						c.wake(w)
						tm.Abort(nil)
					})
					if sleeper.finished() || sleeper.attempts.Count() != before {
						t.Error("woke though nothing that it read had changed")
					}
					if atomically(func() { c.wake(w) }); !sleeper.finished() {
						t.Error("did not wake")
					}
				})
			})
		})
	}
}

//tm:atomic
func (w *world) abortUnlessSet() error {
	if w.word == 0 {
		return tm.Abort(errStop)
	}
	return nil
}

//tm:atomic
func (w *world) peek() int { return tm.FastRead(&w.word) }

func TestEveryKindOfCommitWakes(t *testing.T) {
	for name, set := range map[string]func(*cell){
		"irrevocable": func(c *cell) {
			//tm:atomic(relaxed)
			{
				close(make(chan int))
				c.n = 1
			}
		},
		"irrevocable, then a panic": func(c *cell) {
			//tm:atomic(relaxed)
			{
				c.n = 1
				close(make(chan int))
				panic(errStop)
			}
		},
		"open child of an aborted parent": func(c *cell) {
			//tm:atomic
			{
				c.ticket()
				tm.Abort(nil)
			}
		},
		"open child of a parent that wrote a map": func(c *cell) {
			m := map[int]int{}
			//tm:atomic
			{
				m[0]++
				c.ticket()
				tm.Abort(nil)
			}
		},
		"with a hook that panics": func(c *cell) {
			//tm:atomic
			{
				c.n = 1
				tm.OnCommit(func() { panic(errStop) })
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := new(cell)
				w := await(t, func() bool { return c.n > 0 })
				if harness.PanicOf(func() { set(c) }); !w.finished() {
					t.Error("did not wake")
				}
			})
		})
	}
}

func TestReadsOfUninstrumentedCodeWake(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		list := []int{0}
		w := await(t, func() bool { return fmt.Sprint(list) == "[1]" })
		//tm:atomic
		list[0] = 1
		expect(t, "finished", w.finished(), true)
	})
}

func TestSleeperHoldsNoWritesAndNoMutex(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, s := new(cell), new(state)
		var mu sync.Mutex
		w := await(t, func() bool {
			mu.Lock()
			s.set(1)
			if gate.n == 0 {
				return false
			}
			mu.Unlock()
			return true
		})
		mu.Lock()
		expect(t, "state while asleep", *s, state{})
		mu.Unlock()
		gate.add(1)
		expect(t, "finished", w.finished(), true)
		expect(t, "state", *s, after(1))
	})
}

func TestPanickingWaiterLeavesNoOneAsleep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := new(cell)
		var inBody, inHook any
		go func() {
			inBody = harness.PanicOf(func() {
				//tm:atomic
				{
					c.take()
					panic(errStop)
				}
			})
		}()
		go func() {
			inHook = harness.PanicOf(func() {
				//tm:atomic
				{
					tm.OnAbort(func() { panic(errStop) })
					c.take()
				}
			})
		}()
		synctest.Wait()
		w := await(t, func() bool { return c.n > 0 })
		c.add(1)
		expect(t, "finished", w.finished(), true)
		expect(t, "panics", [2]any{inBody, inHook}, [2]any{errStop, errStop})
	})
}

// take makes a cell a semaphore.
//
//tm:atomic
func (c *cell) take() {
	if c.n == 0 {
		tm.Retry()
	}
	c.n--
}

//tm:atomic
func (c *cell) takeContext(ctx context.Context) error {
	if c.n == 0 {
		return tm.RetryContext(ctx)
	}
	c.n--
	return nil
}

func TestCommitBetweenTheReadAndTheSleep(t *testing.T) {
	c := new(cell)
	rival := harness.NewRival(func() { c.add(1) })
	//tm:atomic
	if c.n == 0 {
		rival.Strike()
		tm.Retry()
	}
	rival.Wait()
	expect(t, "value", c.n, 1)
}

// An abort hook runs after the attempt has decided to sleep and before it does.
func TestCommitBetweenTheRollbackAndTheSleep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := new(cell)
		give := sync.OnceFunc(func() { c.add(1) })
		//tm:atomic
		{
			tm.OnAbort(give)
			c.take()
		}
		expect(t, "value", c.n, 0)
	})
}

func TestTokenGoesRoundARing(t *testing.T) {
	ring, laps := make([]cell, 3), harness.Rounds(1000)
	ring[0].n = 1
	harness.Together(len(ring), func(g int) {
		for range laps {
			//tm:atomic
			{
				ring[(g+1)%len(ring)].add(1)
				ring[g].take()
			}
		}
	})
	expect(t, "ring", ring, []cell{{n: 1}, {}, {}})
}

// On one processor, the newcomer takes the token back before the sleeper that it
// woke can run. The sleeper gets it only if the runtime hands it a turn.
func TestNewcomerDoesNotStarveAnOldWaiter(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	token, wakeUps := new(cell), new(harness.Tally)
	defer harness.Repeat(1, func(int) {
		token.add(1)
		token.take()
		runtime.Gosched()
	})()
	const patience = 100000
	//tm:atomic
	if wakeUps.Add() < patience {
		token.take()
	}
	token.add(1)
	expect(t, "got the token", wakeUps.Count() < patience, true)
}

func TestRetryContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, s, start := new(cell), new(state), time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()

		time.AfterFunc(time.Minute, func() { c.add(1) })
		expect(t, "woken by a commit", c.takeContext(ctx), nil)
		expect(t, "after", time.Since(start), time.Minute)

		var err error
		//tm:atomic
		{
			s.set(1)
			err = c.takeContext(ctx)
		}
		expect(t, "woken by the context", err, context.DeadlineExceeded)
		expect(t, "after", time.Since(start), time.Hour)
		expect(t, "the transaction goes on", *s, after(1))

		c.add(1)
		expect(t, "a done context is no bar", c.takeContext(ctx), nil)
	})
}

func TestRetryContextNeedsNoReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		//tm:atomic
		err := tm.RetryContext(ctx)
		expect(t, "error", err, context.Canceled)
	})
}

// A cancelled waiter must neither lose the token nor swallow the wake-up of another.
func TestCancellationRacesAWakeUp(t *testing.T) {
	for range harness.Rounds(500) {
		c := new(cell)
		ctx, cancel := context.WithCancel(t.Context())
		harness.Together(4, func(g int) {
			switch harness.Jostle(); g {
			case 0:
				if c.takeContext(ctx) == nil {
					c.add(1)
				}
			case 1:
				runtime.Gosched()
				cancel()
			case 2:
				runtime.Gosched()
				c.add(1)
			case 3:
				c.take()
			}
		})
		if cancel(); c.n != 0 {
			t.Fatalf("%d tokens are left", c.n)
		}
	}
}

// The runtime must keep nothing that belongs to a bubble, such as a channel.
func TestContentionInOneBubbleAfterAnother(t *testing.T) {
	c := new(cell)
	contend := func(*testing.T) {
		harness.Together(8, func(int) {
			for range 20 {
				//tm:atomic
				{
					c.n++
					dawdle()
				}
			}
		})
	}
	synctest.Test(t, contend)
	synctest.Test(t, contend)
	contend(t)
	expect(t, "count", c.n, 3*8*20)
}

//tm:pure
func dawdle() {
	for range 100 {
		runtime.Gosched()
	}
}
