//go:build gotm

package compose

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func TestFailedAlternativeLeavesNothingAndKeepsItsParent(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s, empty, d, result := new(state), new(cell), newDiary(), 0
		atomically(func() {
			local := 1
			s.set(1)
			//tm:atomic
			{
				local += 10
				s.set(2)
				tm.OnCommit(d.note("first"))
				empty.take()
			}
			//tm:orelse
			{
				local += 100
				s.set(3)
				empty.take()
			}
			//tm:orelse
			{
				local += 1000
				s.set(4)
				tm.OnCommit(d.note("third"))
			}
			result = local
		})
		expect(t, "state", *s, after(1, 4))
		expect(t, "local", result, 1001)
		expect(t, "hooks", d.String(), "third")
	})
}

func TestAbortEndsTheWholeChoice(t *testing.T) {
	s := new(state)
	//tm:atomic
	{
		s.set(1)
		tm.Abort(nil)
	}
	//tm:orelse
	{
		s.set(2)
	}
	expect(t, "state", *s, state{})
}

func takeOneOfThree(cells []cell) int {
	//tm:atomic
	{
		if cells[0].n > 0 {
			cells[0].n--
			return 0
		}
		tm.Retry()
	}
	//tm:orelse
	{
		if cells[1].n > 0 {
			cells[1].n--
			return 1
		}
		tm.Retry()
	}
	//tm:orelse
	{
		cells[2].take()
	}
	return 2
}

// takeFirst is a chain of choices, one for each cell.
func takeFirst(cells []cell, tried *harness.Tally) (i int) {
	//tm:atomic
	{
		tried.Add()
		cells[0].take()
	}
	//tm:orelse
	{
		if len(cells) == 1 {
			tm.Retry()
		}
		i = 1 + takeFirst(cells[1:], tried)
	}
	return i
}

func TestChoicePrefersTheFirstThatCanGoOn(t *testing.T) {
	cells := []cell{{n: 1}, {n: 1}, {n: 1}}
	for want := range cells {
		expect(t, "choice", takeOneOfThree(cells), want)
	}
	expect(t, "cells", cells, make([]cell, 3))
}

func TestBlockedChoiceWakesOnEachBranch(t *testing.T) {
	for name, choose := range map[string]func([]cell) int{
		"in a row": takeOneOfThree,
		"nested":   func(cells []cell) int { return takeFirst(cells, new(harness.Tally)) },
	} {
		synctest.Test(t, func(t *testing.T) {
			cells := make([]cell, 3)
			for want := range cells {
				time.AfterFunc(time.Second, func() { cells[want].add(1) })
				expect(t, name, choose(cells), want)
			}
		})
	}
}

func TestRetryAfterAChoiceDoesNotTryItsOtherBranch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cells, chosen := []cell{{n: 1}, {n: 1}, {}}, 0
		w := await(t, func() bool {
			chosen = takeOneOfThree(cells)
			return chosen == 1
		})
		cells[0].take()
		expect(t, "finished", w.finished(), true)
		expect(t, "chosen", chosen, 1)
	})
}

func TestChoiceWakesOnEachContext(t *testing.T) {
	for want := range 2 {
		synctest.Test(t, func(t *testing.T) {
			var contexts [2]context.Context
			for i := range contexts {
				var cancel func()
				contexts[i], cancel = context.WithCancel(t.Context())
				defer cancel()
				if i == want {
					time.AfterFunc(time.Second, cancel)
				}
			}
			var errs [2]error
			//tm:atomic
			{
				errs[0] = tm.RetryContext(contexts[0])
			}
			//tm:orelse
			{
				errs[1] = tm.RetryContext(contexts[1])
			}
			expect(t, "errors", [2]error{errs[want], errs[1-want]}, [2]error{context.Canceled, nil})
		})
	}
}

func TestChainOfAlternativesTriesEachOnce(t *testing.T) {
	harness.SkipIfListed(t)
	const length = 2000
	cells, tried := make([]cell, length), new(harness.Tally)
	cells[length-1].n = 1
	expect(t, "choice", takeFirst(cells, tried), length-1)
	expect(t, "alternatives tried", tried.Count(), length)
}

func TestChoiceLosesNothingUnderLoad(t *testing.T) {
	cells, rounds := make([]cell, 3), harness.Rounds(1000)
	var taken [3][3]int
	harness.Together(6, func(g int) {
		for range rounds {
			if harness.Jostle(); g < 3 {
				taken[g][takeOneOfThree(cells)]++
			} else {
				cells[g-3].add(1)
			}
		}
	})
	for i := range cells {
		expect(t, "taken from one cell", taken[0][i]+taken[1][i]+taken[2][i], rounds)
	}
}
