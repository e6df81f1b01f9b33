//go:build gotm

package compose

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A cell has a cache line to itself.
type cell struct {
	n int
	_ [120]byte
}

//tm:atomic
func (c *cell) get() int { return c.n }

//tm:atomic
func (c *cell) add(n int) { c.n += n }

//tm:atomic(open)
func (c *cell) ticket() int {
	c.n++
	return c.n
}

func TestOpenChildOutlivesItsParent(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		mine, both, tickets := new(cell), new(cell), new(cell)
		atomically(func() {
			mine.n, both.n = 1, 1
			//tm:atomic(open)
			tickets.n, both.n = 7, 7
			mine.n, tickets.n = 2, 8
			tm.Abort(nil)
		})
		expect(t, "values", [3]int{mine.n, both.n, tickets.n}, [3]int{0, 7, 7})
	})
}

func TestOpenChildOutlivesALevelBetween(t *testing.T) {
	mine, kept, seen := new(cell), new(cell), 0
	//tm:atomic
	{
		mine.n, kept.n = 1, 1
		//tm:atomic
		{
			mine.n, kept.n = 2, 2
			//tm:atomic(open)
			kept.n = 3
			tm.Abort(nil)
		}
		seen = kept.n
	}
	expect(t, "values", [3]int{mine.n, kept.n, seen}, [3]int{1, 3, 3})
}

func TestOpenChildKeepsMapEntries(t *testing.T) {
	m := map[string]int{"old": 1, "doomed": 1}
	//tm:atomic
	{
		m["parent"], m["old"] = 1, 2
		//tm:atomic(open)
		{
			m["child"] = 1
			delete(m, "doomed")
		}
		m["child"] = 2
		tm.Abort(nil)
	}
	expect(t, "map", m, map[string]int{"old": 1, "child": 1})
}

func TestAbortedOpenChildLeavesNothing(t *testing.T) {
	s := new(state)
	//tm:atomic
	{
		s.set(1)
		//tm:atomic(open)
		{
			s.set(2)
			tm.Abort(nil)
		}
	}
	expect(t, "state", *s, after(1))
}

func TestOpenChildIsVisibleAtOnceAndCausesNoConflict(t *testing.T) {
	harness.SkipIfListed(t)
	tickets, mine, theirs := new(cell), new(cell), 0
	rival := harness.NewRival(func() { theirs = tickets.ticket() })
	//tm:atomic
	{
		n := mine.n + tickets.ticket()
		rival.Strike()
		mine.n = n
	}
	expect(t, "mine, theirs and the last", [3]int{mine.n, theirs, tickets.n}, [3]int{1, 2, 2})
}

func TestOpenTicketsAreNeverGivenTwice(t *testing.T) {
	const goroutines = 4
	tickets, contended, rounds := new(cell), new(cell), harness.Rounds(500)
	var taken [goroutines][]int
	harness.Together(goroutines, func(g int) {
		for range rounds {
			//tm:atomic
			{
				contended.n++
				harness.Jostle()
				taken[g] = append(taken[g], tickets.ticket())
			}
		}
	})
	distinct := map[int]bool{}
	for _, list := range taken {
		for _, n := range list {
			distinct[n] = true
		}
	}
	expect(t, "commits and distinct tickets", [2]int{contended.n, len(distinct)}, [2]int{goroutines * rounds, goroutines * rounds})
}
