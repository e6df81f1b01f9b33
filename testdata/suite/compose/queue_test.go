//go:build gotm

package compose

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func TestSleepersAreServedOldestFirst(t *testing.T) {
	type shop struct {
		count cell
		list  []int
		byKey map[int]int
	}
	for name, c := range map[string]struct {
		put  func(*shop)
		take func(*shop) bool
	}{
		"counter":       {func(s *shop) { s.count.n++ }, func(s *shop) bool { s.count.take(); return true }},
		"written first": {func(s *shop) { s.count.n++ }, func(s *shop) bool { s.count.n--; return s.count.n >= 0 }},
		"map":           {func(s *shop) { s.byKey[0]++ }, func(s *shop) bool { s.byKey[0]--; return s.byKey[0] >= 0 }},
		"slice": {func(s *shop) { s.list = append(s.list, 1) }, func(s *shop) bool {
			if len(s.list) == 0 {
				return false
			}
			s.list = s.list[1:]
			return true
		}},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := &shop{byKey: map[int]int{}}
			var waiters []*waiter
			for range 21 {
				waiters = append(waiters, await(t, func() bool { return c.take(s) }))
			}
			for batch, served := 1, 0; served < len(waiters); batch++ {
				//tm:atomic
				for range batch {
					c.put(s)
				}
				served += batch
				for i, w := range waiters {
					if w.finished() != (i < served) {
						t.Errorf("%s: with %d served, waiter %d has finished: %t", name, served, i, w.finished())
					}
				}
			}
		})
	}
}

type jobs struct{ list []int }

//tm:atomic
func (j *jobs) add(n int) { j.list = append(j.list, n) }

func (j *jobs) take() {
	if len(j.list) == 0 {
		tm.Retry()
	}
	j.list = j.list[j.list[0]:]
}

func TestAFreeSlotWakesAboutOneSleeper(t *testing.T) {
	for _, slots := range []interface {
		add(int)
		take()
	}{new(cell), new(jobs)} {
		synctest.Test(t, func(t *testing.T) {
			const sleepers = 200
			attempts := new(harness.Tally)
			for range sleepers {
				go func() {
					//tm:atomic
					{
						attempts.Add()
						slots.take()
					}
				}()
			}
			synctest.Wait()
			before := attempts.Count()
			for range sleepers {
				slots.add(1)
				synctest.Wait()
			}
			if n := attempts.Count() - before; n > 8*sleepers {
				t.Errorf("%T: %d sleepers made %d attempts", slots, sleepers, n)
			}
		})
	}
}

// The first in the queue is woken, and does not take the slot.
func TestAWakeUpIsPassedOn(t *testing.T) {
	for name, first := range map[string]func(context.Context, *cell){
		"commits": func(_ context.Context, c *cell) {
			//tm:atomic
			if c.n == 0 {
				tm.Retry()
			}
		},
		"wants more": func(ctx context.Context, c *cell) {
			//tm:atomic
			if c.n < 2 {
				_ = tm.RetryContext(ctx)
			}
		},
		"waits for something else": func(ctx context.Context, c *cell) {
			//tm:atomic
			{
				c.take()
				_ = tm.RetryContext(ctx)
			}
		},
		"aborts": func(_ context.Context, c *cell) {
			//tm:atomic
			{
				c.take()
				tm.Abort(nil)
			}
		},
		"exits": func(_ context.Context, c *cell) {
			//tm:atomic
			{
				c.take()
				runtime.Goexit()
			}
		},
		"is held up in its hook": func(ctx context.Context, c *cell) {
			//tm:atomic
			{
				tm.OnAbort(func() { <-ctx.Done() })
				_ = c.takeContext(ctx)
			}
		},
		"sleeps in its hook": func(ctx context.Context, c *cell) {
			//tm:atomic
			{
				tm.OnAbort(func() {
					//tm:atomic
					if c.n < 2 {
						_ = tm.RetryContext(ctx)
					}
				})
				_ = c.takeContext(ctx)
			}
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			c := new(cell)
			go first(t.Context(), c)
			synctest.Wait()
			second := await(t, func() bool { c.take(); return true })
			if c.add(1); !second.finished() {
				t.Errorf("the first %s, and the second sleeps on", name)
			}
			c.add(5)
		})
	}
}

func TestSleeperThatRestartsHoldsNoOneUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, passed := new(cell), new(cell)
		first := await(t, func() bool {
			if gate.n > 0 && passed.n == 0 {
				tm.Restart()
			}
			return gate.n > 0
		})
		await(t, func() bool { passed.n = gate.n; return gate.n > 0 })
		gate.add(1)
		expect(t, "finished", first.finished(), true)
	})
}

func TestSleeperThatWaitsForAMutexHoldsNoOneUp(t *testing.T) {
	c, attempts := new(cell), new(harness.Tally)
	var mu sync.Mutex
	var wg sync.WaitGroup
	mu.Lock()
	wg.Go(func() {
		//tm:atomic
		{
			attempts.Add()
			c.take()
			mu.Lock()
			c.n = 0
			mu.Unlock()
		}
	})
	wg.Go(func() {
		for attempts.Count() == 0 {
			runtime.Gosched()
		}
		c.take()
		c.add(1)
		mu.Unlock()
	})
	for range 1000 {
		runtime.Gosched()
	}
	c.add(1)
	wg.Wait()
}

func TestSleepersOfEveryWeightGetThrough(t *testing.T) {
	const size = 4
	slots, passes := &cell{n: size}, make([]int, 32)
	harness.Together(len(passes), func(g int) {
		for weight := g%size + 1; passes[g] < harness.Rounds(100); passes[g]++ {
			//tm:atomic
			for range weight {
				slots.take()
			}
			runtime.Gosched()
			slots.add(weight)
		}
	})
	expect(t, "slots and fewest passes", [2]int{slots.n, slices.Min(passes)}, [2]int{size, harness.Rounds(100)})
}
