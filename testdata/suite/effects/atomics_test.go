//go:build gotm

package effects

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/agree"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func all(values ...any) any { return values }

type cells struct {
	small   atomic.Int32
	large   atomic.Uint64
	flag    atomic.Bool
	pointer atomic.Pointer[string]
	box     atomic.Value
	bare    int64
	address unsafe.Pointer
	table   sync.Map
	once    sync.Once
	lazy    func() int
	n       int
	record  struct {
		N    int
		hits atomic.Int32
	}

	ctx    context.Context
	cancel context.CancelCauseFunc
}

func newCells() *cells {
	c := new(cells)
	c.small.Store(-3)
	c.pointer.Store(new("first"))
	c.table.Store("a", 1)
	c.table.Store("list", []int{1})
	c.lazy = sync.OnceValue(func() int { c.n += 100; return c.n })
	c.ctx, c.cancel = context.WithCancelCause(context.WithValue(context.Background(), cellsKey{}, 9))
	return c
}

type cellsKey struct{}

func (c *cells) view() any {
	c.once.Do(func() { c.n += 1000 })
	return fmt.Sprint(c.small.Load(), c.large.Load(), c.flag.Load(), *c.pointer.Load(), c.box.Load(), c.bare, c.address != nil,
		len(maps.Collect(c.table.Range)), all(c.table.Load("a")), all(c.table.Load("list")), c.lazy(), c.n, context.Cause(c.ctx))
}

func TestAtomicsAgreeWithPlainGo(t *testing.T) {
	agree.Cases[cells]{
		"add": func(c *cells) any {
			c.small.Add(1)
			c.large.Add(math.MaxUint64)
			c.small.Add(math.MinInt32)
			return all(c.small.Load(), c.small.Add(5), c.large.Add(2), c.large.Or(6), c.large.And(3))
		},
		"swap": func(c *cells) any {
			return all(c.small.CompareAndSwap(0, 1), c.small.CompareAndSwap(-3, 1), c.small.Swap(4), c.flag.Swap(true), c.flag.CompareAndSwap(false, true))
		},
		"pointers": func(c *cells) any {
			old := c.pointer.Swap(new("second"))
			atomic.StorePointer(&c.address, unsafe.Pointer(old))
			return all(*old, c.pointer.CompareAndSwap(old, nil), *c.pointer.Load(), c.address == unsafe.Pointer(old))
		},
		"value": func(c *cells) any {
			c.box.Store([]int{1})
			return all(c.box.Swap([]int{2}), c.box.Load())
		},
		"value of another type": func(c *cells) any {
			c.box.Store(1)
			c.box.Store("one")
			return nil
		},
		"plain and atomic": func(c *cells) any {
			c.bare = 4
			atomic.AddInt64(&c.bare, 2)
			return all(c.bare, atomic.LoadInt64(&c.bare))
		},
		"encoded beside it": func(c *cells) any {
			c.record.hits.Add(1)
			c.record.N++
			text, _ := json.Marshal(&c.record)
			return string(text)
		},
		"method value": func(c *cells) any {
			add := c.small.Add
			return add(2)
		},
		"once": func(c *cells) any {
			for range 2 {
				c.once.Do(func() { c.n++ })
			}
			return all(c.lazy(), c.lazy())
		},
		"map": func(c *cells) any {
			c.table.Store("b", 2)
			old, _ := c.table.Swap("list", []int{2})
			return all(old, all(c.table.LoadOrStore("b", 3)), c.table.CompareAndSwap("a", 1, 5), c.table.CompareAndDelete("b", 3),
				all(c.table.LoadAndDelete("b")), maps.Collect(c.table.Range))
		},
		"map cleared": func(c *cells) any {
			c.table.Clear()
			c.table.Store("c", nil)
			return maps.Collect(c.table.Range)
		},
		"cancel": func(c *cells) any {
			child, stop := context.WithTimeout(c.ctx, time.Hour)
			defer stop()
			before := child.Err()
			c.cancel(errUndone)
			select {
			case <-child.Done():
				return all(before, child.Err(), context.Cause(child), child.Value(cellsKey{}))
			default:
				return "not done"
			}
		},
	}.Run(t, newCells, (*cells).view)
}

func TestUndoneLevelTakesBackItsAtomics(t *testing.T) {
	staysRevocable(t)
	c := newCells()
	var inside any
	try(true, func() {
		c.small.Add(1)
		try(false, func() {
			c.small.Store(50)
			c.table.Delete("a")
		})
		inside, _ = c.table.Load("a")
		c.small.Add(10)
	})
	if c.small.Load() != 8 || inside != 1 {
		t.Error(c.small.Load(), inside)
	}
}

func TestCopyOfAChangedAtomicIsRight(t *testing.T) {
	agree.Cases[cells]{
		"printed": func(c *cells) any {
			c.small.Add(1)
			return fmt.Sprint(&c.small)
		},
		"reset": func(c *cells) any {
			c.small.Add(1)
			c.small = atomic.Int32{}
			return c.small.Load()
		},
	}.RunIrrevocably(t, newCells, (*cells).view)
}

// Each transaction relies on two atomics, so a replay can fail half way.
func TestNoPlainUpdateIsLostAndNoIDIsGivenTwice(t *testing.T) {
	var hits, first, second atomic.Int64
	rounds, ids := harness.Rounds(20_000), make([][2][]int64, 4)
	harness.Together(4, func(g int) {
		take := func() {
			hits.Add(1)
			ids[g][0], ids[g][1] = append(ids[g][0], first.Add(1)), append(ids[g][1], second.Add(1))
		}
		for range rounds {
			if g < 2 {
				take()
			} else {
				try(false, take)
				try(true, take)
			}
		}
	})
	for i := range 2 {
		taken := slices.Concat(ids[0][i], ids[1][i], ids[2][i], ids[3][i])
		if slices.Sort(taken); len(slices.Compact(taken)) != 4*rounds {
			t.Errorf("counter %d gave an ID twice", i)
		}
	}
	if want := int64(4 * rounds); hits.Load() != want || first.Load() != want || second.Load() != want {
		t.Errorf("%d, %d and %d; want %d", hits.Load(), first.Load(), second.Load(), want)
	}
}

func TestTransactionsSeeAtomicsAndMemoryTogether(t *testing.T) {
	staysRevocable(t)
	var a, b atomic.Int64
	var table sync.Map
	n := new(int64)
	stop := harness.Repeat(2, func(int) {
		try(true, func() {
			a.Add(1)
			harness.Jostle()
			b.Add(1)
		})
		try(true, func() {
			*n++
			table.Store("n", *n)
		})
	})
	defer stop()
	for range harness.Rounds(2000) {
		var x, y, z int64
		var stored any
		try(true, func() {
			x, z = a.Load(), *n
			harness.Jostle()
			y = b.Load()
			stored, _ = table.Load("n")
		})
		if x != y || z > 0 && stored != z {
			t.Fatalf("saw %d and %d, %d and %v", x, y, z, stored)
		}
	}
}

func TestAddsDoNotConflict(t *testing.T) {
	harness.SkipIfListed(t)
	var hits atomic.Int64
	var attempts harness.Tally
	rival := harness.NewRival(func() { try(true, func() { hits.Add(10) }) })
	//tm:atomic
	{
		attempts.Add()
		hits.Add(1)
		rival.Strike()
	}
	if hits.Load() != 11 || attempts.Count() != 1 {
		t.Errorf("%d hits in %d attempts", hits.Load(), attempts.Count())
	}
}

func TestOpenChildKeepsItsAtomics(t *testing.T) {
	var ids atomic.Int64
	try(false, func() {
		//tm:atomic(open)
		ids.Add(1)
	})
	if ids.Load() == 0 {
		t.Error("the parent's undo took the addition back")
	}
}

func TestSpinningEnds(t *testing.T) {
	var asked, answered atomic.Bool
	go func() {
		for !asked.Load() {
			runtime.Gosched()
		}
		answered.Store(true)
	}()
	try(true, func() {
		for asked.Store(true); !answered.Load(); {
			runtime.Gosched()
		}
	})
}

func TestRetryWakesForAnAtomic(t *testing.T) {
	for _, plainly := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			var ready atomic.Bool
			go try(true, func() {
				if !ready.Load() {
					tm.Retry()
				}
			})
			if synctest.Wait(); plainly {
				ready.Store(true)
				time.Sleep(time.Second)
			} else {
				try(true, func() { ready.Store(true) })
			}
		})
	}
}

func TestRetryContextAfterAPoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		var err error
		try(true, func() {
			select {
			case <-ctx.Done():
			default:
			}
			child, stop := context.WithCancel(ctx)
			defer stop()
			err = tm.RetryContext(child)
		})
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Error(err)
		}
	})
}

func first[T any](s []T) T { return s[0] }

func TestEveryCopySeesAPendingWrite(t *testing.T) {
	for name, read := range map[string]func([]int64) int64{
		"append":  func(s []int64) int64 { return append([]int64(nil), s...)[0] },
		"generic": first[int64],
		"copy": func(s []int64) int64 {
			to := make([]int64, len(s))
			copy(to, s)
			return to[0]
		},
		"range": func(s []int64) (sum int64) {
			for _, n := range s[:1] {
				sum += n
			}
			return sum
		},
	} {
		// Later rounds may run the owner's copy, and add to more cells than are searched.
		for round := range 2000 {
			counts, got := make([]int64, 1+round%40), int64(0)
			//tm:atomic
			{
				for i := range counts {
					atomic.AddInt64(&counts[i], 7)
				}
				got = read(counts)
			}
			if got != 7 || counts[0] != 7 {
				t.Fatalf("%s read %d in round %d, and the count is %d", name, got, round, counts[0])
			}
		}
	}
}
