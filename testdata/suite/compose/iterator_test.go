//go:build gotm

package compose

import (
	"fmt"
	"iter"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A source yields 1, 2 and 3 from levels of each kind, and counts its steps.
type source struct{ steps, fallbacks int }

func (s *source) bare(yield func(int) bool) {
	for v := 1; v <= 3; v++ {
		if s.steps++; !yield(v) {
			return
		}
	}
}

//tm:atomic
func (s *source) closed(yield func(int) bool) { s.bare(yield) }

//tm:atomic(flat)
func (s *source) flat(yield func(int) bool) { s.bare(yield) }

//tm:atomic(open)
func (s *source) open(yield func(int) bool) { s.bare(yield) }

func (s *source) choosing(yield func(int) bool) {
	//tm:atomic
	{
		s.closed(yield)
	}
	//tm:orelse
	{
		s.fallbacks++
	}
}

//tm:atomic
func (s *source) relaying(yield func(int) bool) {
	for v := range s.choosing {
		if !yield(v) {
			return
		}
	}
}

func eachIterator(t *testing.T, test func(t *testing.T, atomically func(func()), s *source, all iter.Seq[int])) {
	for name, all := range map[string]func(*source, func(int) bool){
		"bare": (*source).bare, "closed": (*source).closed, "flat": (*source).flat,
		"open": (*source).open, "choosing": (*source).choosing, "relaying": (*source).relaying,
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, atomically func(func())) {
				s, before := new(source), tm.ReadStats().Irrevocable
				test(t, atomically, s, func(yield func(int) bool) { all(s, yield) })
				expect(t, "irrevocable", tm.ReadStats().Irrevocable, before)
			})
		})
	}
}

func abortAt(v, limit int) {
	if v == limit {
		tm.Abort(errStop)
	}
}

//tm:atomic
func sumUntil(all iter.Seq[int], sum *int, limit int) error {
	for v := range all {
		*sum += v
		abortAt(v, limit)
	}
	return nil
}

func TestAbortInALoopBodyUndoesTheLoopsLevel(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), s *source, all iter.Seq[int]) {
		var sum int
		expect(t, "outermost", sumUntil(all, &sum, 2), errStop)
		var nested, later error
		atomically(func() {
			sum += 10
			nested = sumUntil(all, &sum, 3)
			later = sumUntil(new(source).closed, &sum, 1)
		})
		expect(t, "errors", []error{nested, later}, []error{errStop, errStop})
		expect(t, "sum", sum, 10)
		expect(t, "source", *s, source{})
	})
}

func TestAbortOfABlockInALoopBodyStaysThere(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), _ *source, all iter.Seq[int]) {
		sum := 0
		atomically(func() {
			for v := range all {
				//tm:atomic
				for w := range new(source).closed {
					sum += v * w
					abortAt(v*w, 4)
				}
			}
		})
		expect(t, "sum", sum, 6+18)
	})
}

func TestRetryInALoopBodyTakesTheLoopsAlternative(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), s *source, all iter.Seq[int]) {
		sum := 0
		atomically(func() {
			//tm:atomic
			{
				for v := range all {
					if sum += v; v == 2 {
						tm.Retry()
					}
				}
			}
			//tm:orelse
			{
				sum += 100
			}
		})
		expect(t, "sum", sum, 100)
		expect(t, "source", *s, source{})
	})
}

func TestRetryInALoopBodyWaits(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), s *source, all iter.Seq[int]) {
		var ready bool
		var tries harness.Tally
		sum := 0
		harness.Together(2, func(g int) {
			if g == 0 {
				atomically(func() {
					for v := range all {
						if sum += v; v == 2 && !ready {
							tries.Add()
							tm.Retry()
						}
					}
				})
				return
			}
			for tries.Count() == 0 {
				harness.Jostle()
			}
			//tm:atomic
			ready = true
		})
		expect(t, "sum", sum, 6)
		expect(t, "fallbacks", s.fallbacks, 0)
	})
}

func TestRestartAndPanicInALoopBody(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), s *source, all iter.Seq[int]) {
		var tries harness.Tally
		sum := 0
		value := harness.PanicOf(func() {
			atomically(func() {
				for v := range all {
					if sum += v; v == 2 && tries.Add() == 1 {
						tm.Restart()
					} else if v == 3 {
						panic(sum)
					}
				}
			})
		})
		expect(t, "panic", value, 6)
		expect(t, "sum", sum, 0)
		expect(t, "source", *s, source{})
	})
}

// leave notes the path that it takes through two loops.
func leave(outer, inner iter.Seq[int], way string) (path string, err error) {
again:
	for i := range outer {
		for j := range inner {
			path += fmt.Sprint(i, j, ";")
			switch {
			case j < 2:
				continue
			case way == "break outer":
				break again
			case way == "continue outer":
				continue again
			case way == "goto":
				goto end
			case way == "return":
				return
			case way == "results":
				return path + "results", errStop
			case way == "block":
				//tm:atomic
				if path += "block"; i == 2 {
					return path, nil
				}
			}
			break
		}
		path += "next;"
	}
	path += "done;"
end:
	return path + "end", nil
}

func TestWaysOutOfALoopBody(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), _ *source, all iter.Seq[int]) {
		bare := new(source).bare
		for _, way := range []string{"break", "break outer", "continue outer", "goto", "return", "results", "block"} {
			want := fmt.Sprint(leave(bare, bare, way))
			for _, loops := range [][2]iter.Seq[int]{{all, all}, {all, bare}, {bare, all}} {
				var path string
				var err error
				atomically(func() { path, err = leave(loops[0], loops[1], way) })
				expect(t, way, fmt.Sprint(path, err), want)
			}
		}
	})
}

// regretting undoes its yields of 1 and 2, whatever the body said, and then yields 3.
func regretting(yield func(int) bool) {
	//tm:atomic
	{
		yield(1)
		tm.Abort(nil)
	}
	//tm:atomic
	{
		yield(2)
		tm.Retry()
	}
	//tm:orelse
	{
		yield(3)
	}
}

func firstBelow(limit int) (found, visits int) {
	for v := range regretting {
		if visits++; v < limit {
			return v, visits
		}
	}
	return
}

func TestIteratorUndoesTheBodyAndItsWayOut(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		var got [3][2]int
		atomically(func() {
			got[0][0], got[0][1] = firstBelow(3)
			got[1][0], got[1][1] = firstBelow(4)
			for got[2][0] = range regretting {
				got[2][1]++
				break
			}
		})
		expect(t, "found and visits", got, [3][2]int{{0, 1}, {3, 1}, {3, 1}})
	})
	reached := 0
	for range 2 {
		//tm:atomic
		for v := range regretting {
			if v < 3 {
				return
			}
		}
		reached++
	}
	expect(t, "reached", reached, 2)
}

func TestUndoneDeferInALoopBodyIsReported(t *testing.T) {
	calls := 0
	count := func(all iter.Seq[int]) {
		for range all {
			defer func() { calls++ }()
		}
	}
	//tm:atomic
	count(new(source).closed)
	value := harness.PanicOf(func() {
		//tm:atomic
		count(regretting)
	})
	if !strings.Contains(fmt.Sprint(value), "defer statement cannot be taken back") || calls != 3 {
		t.Errorf("got the panic %v after %d calls, want one about the defer after 3", value, calls)
	}
}

func TestOpenIteratorDoesNotCommitTheBody(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s, sum, seen := new(source), 0, map[int]bool{}
		atomically(func() {
			for v := range s.open {
				sum += v
				seen[v] = true
			}
			tm.Abort(nil)
		})
		expect(t, "steps, sum and keys", []int{s.steps, sum, len(seen)}, []int{3, 0, 0})
	})
}

func TestFaultyIteratorsPanicAsInPlainGo(t *testing.T) {
	goesOn := func(yield func(int) bool) { _ = yield(1) || yield(2) }
	swallows := func(yield func(int) bool) {
		defer func() { _ = recover() }()
		_ = yield(1) || yield(2)
	}
	run := func(all iter.Seq[int], fail bool) {
		for range all {
			if fail {
				panic("body")
			}
			break
		}
	}
	for _, faulty := range []iter.Seq[int]{goesOn, swallows} {
		for _, fail := range []bool{false, true} {
			want := harness.PanicOf(func() { run(faulty, fail) })
			got := harness.PanicOf(func() {
				//tm:atomic
				run(func(yield func(int) bool) {
					//tm:atomic
					faulty(yield)
				}, fail)
			})
			expect(t, "panic", got, want)
		}
	}
}

func TestYieldKeptPastItsLoopPanicsAsInPlainGo(t *testing.T) {
	var kept func(int) bool
	keep := func() {
		for range func(yield func(int) bool) { kept = yield } {
		}
	}
	keep()
	want := harness.PanicOf(func() { kept(1) })
	//tm:atomic
	keep()
	expect(t, "outside", harness.PanicOf(func() { kept(1) }), want)
	//tm:atomic
	keep()
	expect(t, "inside", harness.PanicOf(func() {
		//tm:atomic
		kept(1)
	}), want)
}

func TestPlainLoopOverAnAtomicIterator(t *testing.T) {
	var s source
	var runs harness.Tally
	for v := range s.closed {
		if runs.Add(); v == 2 {
			break
		}
	}
	expect(t, "runs and steps", []int{runs.Count(), s.steps}, []int{2, 2})
}

func TestConflictsInALoopBody(t *testing.T) {
	eachIterator(t, func(t *testing.T, atomically func(func()), _ *source, all iter.Seq[int]) {
		sum, rounds := 0, harness.Rounds(200)
		harness.Together(4, func(int) {
			for range rounds {
				atomically(func() {
					for v := range all {
						harness.Jostle()
						if sum += v; v == 2 {
							break
						}
					}
				})
			}
		})
		expect(t, "sum", sum, 4*rounds*3)
	})
}
