//go:build gotm

package compose

import (
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type ring struct {
	items       [16]int
	first, size int
}

func (r *ring) full() bool { return r.size == len(r.items) }

func (r *ring) push(v int) {
	r.items[(r.first+r.size)%len(r.items)] = v
	r.size++
}

func (r *ring) pop() int {
	v := r.items[r.first]
	r.first, r.size = (r.first+1)%len(r.items), r.size-1
	return v
}

type atomicQueue struct{ ring }

//tm:atomic
func (q *atomicQueue) put(v int) {
	if q.full() {
		tm.Retry()
	}
	q.push(v)
}

//tm:atomic
func (q *atomicQueue) take() int {
	if q.size == 0 {
		tm.Retry()
	}
	return q.pop()
}

type condQueue struct {
	ring
	mu                sync.Mutex
	notFull, notEmpty sync.Cond
}

func (q *condQueue) put(v int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.full() {
		q.notFull.Wait()
	}
	q.push(v)
	q.notEmpty.Signal()
}

func (q *condQueue) take() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.size == 0 {
		q.notEmpty.Wait()
	}
	q.notFull.Signal()
	return q.pop()
}

func BenchmarkQueue(b *testing.B) {
	pump := func(put func(int), take func() int) func() time.Duration {
		return harness.Timed(func() {
			harness.Together(2, func(g int) {
				for v := range 100000 {
					if g == 0 {
						put(v)
					} else if take() != v {
						b.Error("an item came out of order")
					}
				}
			})
		})
	}
	atomic, cond := new(atomicQueue), new(condQueue)
	cond.notFull.L, cond.notEmpty.L = &cond.mu, &cond.mu
	harness.Compare(b, "x-cond", pump(atomic.put, atomic.take), pump(cond.put, cond.take))
}

var grid = make([]int, 4096)

func stir(x int) int {
	for range 4 {
		x = x*0x2545f491 + 1
	}
	return x
}

// A route weighs the whole grid, but depends only on the cell that it claims.
//
//tm:atomic
func route(claim int) {
	cost := 0
	for i := range grid {
		cost = stir(cost + grid[i])
	}
	grid[claim] += cost | 1
}

//tm:atomic
func fastRoute(claim int) {
	cost := 0
	for i := range grid {
		cost = stir(cost + tm.FastRead(&grid[i]))
	}
	grid[claim] += cost | 1
}

func BenchmarkGridRouting(b *testing.B) {
	routes := func(route func(int)) func() time.Duration {
		return harness.Timed(func() {
			harness.Together(2, func(g int) {
				for range 1000 {
					route(g * 64)
				}
			})
		})
	}
	harness.Compare(b, "speed-up", routes(route), routes(fastRoute))
}

// BenchmarkDepth does the same work 5,000 levels deep and, ten times, 500 deep.
// Linear cost gives a ratio of 1, and quadratic cost one of 10.
func BenchmarkDepth(b *testing.B) {
	for _, c := range []struct {
		name string
		nest func(cells []cell, words []int)
	}{
		{"commit", func(_ []cell, words []int) { descend(words, new(0), 0) }},
		{"buffered", func(_ []cell, words []int) {
			//tm:atomic
			{
				harness.KeepBuffered()
				descend(words, new(0), 0)
			}
		}},
		{"panic", func(_ []cell, words []int) {
			harness.PanicOf(func() { sink(len(words), new(0), func() { panic(errStop) }) })
		}},
		{"alternatives", func(cells []cell, _ []int) {
			cells[len(cells)-1].n = 1
			takeFirst(cells, new(harness.Tally))
		}},
	} {
		levels := func(depth, times int) func() time.Duration {
			cells, words := make([]cell, depth), make([]int, depth)
			return harness.Timed(func() {
				for range times {
					c.nest(cells, words)
				}
			})
		}
		b.Run(c.name, func(b *testing.B) { harness.Compare(b, "x-shallow", levels(5000, 1), levels(500, 10)) })
	}
}

// BenchmarkNestedCall compares calling an atomic function that can neither abort
// nor retry with calling a plain one, inside a transaction.
func BenchmarkNestedCall(b *testing.B) {
	c := new(cell)
	plain := harness.Timed(func() {
		for range 10000 {
			//tm:atomic
			for range 10 {
				c.addPlainly(1)
			}
		}
	})
	nested := harness.Timed(func() {
		for range 10000 {
			//tm:atomic
			for range 10 {
				c.add(1)
			}
		}
	})
	harness.Compare(b, "x-plain-call", nested, plain)
}

func (c *cell) addPlainly(n int) { c.n += n }
