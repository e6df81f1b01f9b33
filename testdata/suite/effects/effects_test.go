//go:build gotm

// Package effects tests what waits for the commit, and what is undone like memory though it is more than that.
package effects

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

var errUndone = errors.New("undone")

// staysRevocable fails the test if one of its transactions does not.
func staysRevocable(t *testing.T) {
	before := tm.ReadStats().Irrevocable
	t.Cleanup(func() {
		if n := tm.ReadStats().Irrevocable - before; n > 0 {
			t.Errorf("%d transactions became irrevocable", n)
		}
	})
}

// try runs f as a transaction, which it undoes unless keep is set.
//
//tm:atomic
func try(keep bool, f func()) error {
	if f(); !keep {
		return tm.Abort(errUndone) //gotm:ignore tmirrevocable the caller whose f cannot be undone keeps it
	}
	return nil
}

func drain[T any](c chan T) (values []T) {
	for len(c) > 0 {
		values = append(values, <-c)
	}
	return values
}

func TestEffectsFollowTheWritesInOrder(t *testing.T) {
	staysRevocable(t)
	var trace []string
	n := new(int)
	note := func(what string) { tm.Effect(func() { trace = append(trace, fmt.Sprint(what, *n)) }) }
	try(true, func() {
		tm.OnCommit(func() { trace = append(trace, "hook") })
		note("a")
		try(false, func() { note("dropped") })
		try(true, func() { note("b") })
		*n = 7
	})
	try(false, func() { note("dropped") })
	note("c")
	if got := strings.Join(trace, " "); got != "a7 b7 hook c7" {
		t.Error(got)
	}
}

func TestEffectsComeInCommitOrder(t *testing.T) {
	staysRevocable(t)
	var journal []int
	next, rounds := new(int), harness.Rounds(2000)
	numbers := make(chan int, 4*rounds)
	harness.Together(4, func(int) {
		for i := range rounds {
			try(i%2 == 0, func() {
				*next++
				n := *next
				tm.Effect(func() {
					harness.Jostle()
					journal = append(journal, n)
				})
				numbers <- n
			})
		}
	})
	if sent := drain(numbers); len(journal) != 2*rounds || !slices.IsSorted(journal) || !slices.Equal(sent, journal) {
		t.Errorf("%d in the journal and %d sent, of %d, or not in order", len(journal), len(sent), 2*rounds)
	}
}

func TestPanickingEffectLeavesTheRestCommitted(t *testing.T) {
	var mu sync.Mutex
	n, closed, later := new(int), make(chan int), make(chan int, 1)
	close(closed)
	failure := harness.PanicOf(func() {
		try(true, func() {
			mu.Lock()
			defer mu.Unlock()
			*n = 1
			closed <- 1
			later <- 2
		})
	})
	try(true, func() { *n++ })
	if fmt.Sprint(failure) != "send on closed channel" || *n != 2 || len(later) != 1 || !mu.TryLock() {
		t.Errorf("panicked with %v, n is %d, %d sent", failure, *n, len(later))
	}
}

func TestEffectMayRunATransactionAndLockAMutex(t *testing.T) {
	staysRevocable(t)
	var mu sync.Mutex
	total, own := new(int), new([4][16]int)
	harness.Together(4, func(g int) {
		for range 200 {
			try(true, func() {
				mu.Lock()
				own[g][0]++
				mu.Unlock()
				tm.Effect(func() {
					mu.Lock()
					own[g][1]++
					mu.Unlock()
					try(true, func() { *total++ })
				})
			})
		}
	})
	if *total != 800 || own[3][1] != 200 {
		t.Errorf("counted %d and %d", *total, own[3][1])
	}
}

// Plain code closes the channel under the mutex, so a send under it must not come after the Unlock.
func TestMutexCoversTheEffectsUnderIt(t *testing.T) {
	for range harness.Rounds(300) {
		var mu sync.Mutex
		c, open := make(chan int, 1), new(true)
		harness.Together(2, func(g int) {
			if g == 0 {
				mu.Lock()
				defer mu.Unlock()
				*open = false
				close(c)
				return
			}
			try(true, func() {
				go harness.Jostle()
				if mu.Lock(); *open {
					c <- 1
				}
				mu.Unlock()
			})
		})
	}
}

func TestIrrevocableTransactionFirstMakesItsEffects(t *testing.T) {
	asked, answer := make(chan int, 1), make(chan int)
	go func() { answer <- 2 * <-asked }()
	var got int
	try(true, func() {
		asked <- 21
		got = <-answer //gotm:ignore tmirrevocable on purpose
	})
	if got != 42 {
		t.Error(got)
	}
}

func TestRelaxedMakesEffectsAtOnce(t *testing.T) {
	c, before := make(chan int, 2), tm.ReadStats().Irrevocable
	made := false
	//tm:atomic(relaxed)
	{
		try(false, func() { c <- 1 })
		tm.Effect(func() { made = true })
		if made {
			c <- 2
		}
	}
	if got, n := drain(c), tm.ReadStats().Irrevocable-before; !slices.Equal(got, []int{2}) || n != 1 {
		t.Errorf("sent %v in %d irrevocable transactions", got, n)
	}
}

func TestGoroutinesAndSignals(t *testing.T) {
	staysRevocable(t)
	synctest.Test(t, func(t *testing.T) {
		var wg sync.WaitGroup
		cond, results, ready := sync.NewCond(new(sync.Mutex)), make(chan int, 9), new(false)
		wg.Go(func() {
			cond.L.Lock()
			defer cond.L.Unlock()
			for !*ready {
				cond.Wait()
			}
			results <- 100
		})
		synctest.Wait()
		for _, keep := range []bool{false, true} {
			try(keep, func() {
				n, done := 1, wg.Done
				wg.Add(2)
				defer wg.Done()
				go func(early int) {
					results <- early
					done()
				}(n)
				n++
				wg.Go(func() { results <- n })
				n++
				cond.L.Lock()
				*ready = true
				cond.Broadcast()
				cond.L.Unlock()
			})
		}
		if wg.Wait(); !slices.Equal(slices.Sorted(slices.Values(drain(results))), []int{1, 3, 100}) {
			t.Error("wrong results")
		}
	})
}

func TestTimers(t *testing.T) {
	staysRevocable(t)
	synctest.Test(t, func(t *testing.T) {
		fired, start := make(chan string, 9), time.Now()
		fire := func(name string) func() { return func() { fired <- fmt.Sprint(name, time.Since(start)) } }
		stopped, moved := time.AfterFunc(4*time.Second, fire("stopped")), time.AfterFunc(time.Second, fire("moved"))
		var timer *time.Timer
		var ticker *time.Ticker
		try(false, func() {
			time.AfterFunc(time.Second, fire("dropped"))
			moved.Stop()
		})
		try(true, func() {
			time.AfterFunc(3*time.Second, fire("new"))
			_ = stopped.Stop()
			moved.Reset(2 * time.Second)
			timer, ticker = time.NewTimer(5*time.Second), time.NewTicker(6*time.Second)
		})
		defer ticker.Stop()
		fired <- fmt.Sprint((<-timer.C).Sub(start), (<-ticker.C).Sub(start))
		if got := strings.Join(drain(fired), ","); got != "moved2s,new3s,5s 6s" {
			t.Error(got)
		}
	})
}

func TestLatestValueChannel(t *testing.T) {
	staysRevocable(t)
	latest, wake, version := make(chan int, 1), make(chan struct{}, 1), new(int)
	harness.Together(3, func(int) {
		for i := range 300 {
			try(i%3 != 0, func() {
				*version++
				select {
				case <-latest:
				default:
				}
				latest <- *version
				select {
				case wake <- struct{}{}:
				default:
				}
			})
		}
	})
	if got := drain(latest); !slices.Equal(got, []int{600}) || len(wake) != 1 {
		t.Error(got, len(wake))
	}
}

func isClosed(c <-chan int) bool {
	select {
	case _, ok := <-c:
		return !ok
	default:
		return false
	}
}

func TestPollSeesTheTransactionsOwnClose(t *testing.T) {
	staysRevocable(t)
	for range harness.Rounds(300) {
		c, closers := make(chan int), make([][16]int, 3)
		try(false, func() { close(c) })
		harness.Together(3, func(g int) {
			try(true, func() {
				for !isClosed(c) && !isClosed(nil) {
					closers[g][0]++
					close(c)
				}
			})
		})
		if n := closers[0][0] + closers[1][0] + closers[2][0]; n != 1 {
			t.Fatalf("closed %d times", n)
		}
	}
}

func TestPollThatFindsAValueTakesItIrrevocably(t *testing.T) {
	c, before, got := make(chan int, 1), tm.ReadStats().Irrevocable, 0
	try(true, func() {
		c <- 5
		select {
		case got = <-c:
		default:
		}
	})
	if n := tm.ReadStats().Irrevocable - before; got != 5 || len(c) != 0 || n != 1 {
		t.Errorf("got %d, in %d irrevocable transactions", got, n)
	}
}

func TestLengthCountsPendingSends(t *testing.T) {
	staysRevocable(t)
	c := make(chan int, 50)
	harness.Together(3, func(g int) {
		for range 10 {
			try(true, func() {
				for range 3 {
					if len(c) < cap(c) {
						c <- g
					}
				}
			})
		}
	})
	if len(c) != 50 {
		t.Error(len(c))
	}
}

func TestEffectsOfSplitTasksKeepTheirOrder(t *testing.T) {
	staysRevocable(t)
	c, squares := make(chan int, 2000), make([]int, 1000)
	loop := func() {
		//tm:split
		for i := range squares {
			if squares[i] = i * i; i%10 == 0 {
				c <- i
			}
		}
	}
	try(false, loop)
	try(true, loop)
	if got := drain(c); len(got) != 100 || !slices.IsSorted(got) {
		t.Error(got)
	}
}

func TestManyEffects(t *testing.T) {
	staysRevocable(t)
	const n = 50_000
	c, done := make(chan int, n), make(chan int)
	try(true, func() {
		for i := 0; !isClosed(done); i++ {
			if c <- i; len(c) == n {
				close(done)
			}
		}
	})
	if got := drain(c); len(got) != n || !slices.IsSorted(got) {
		t.Error(len(got))
	}
}
