//go:build gotm

package forms

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

//tm:atomic
func lookUp[M ~map[string]V, V any](m M, key string) (V, bool) {
	v, ok := m[key]
	return v, ok
}

//tm:atomic
func lookUpStoredKey(s *state, m map[int]int) int {
	s.a = 2
	s.b += m[s.a]
	return s.b
}

//tm:atomic
func lookUpInStoredMap(link *map[int]int, m map[int]int) int {
	*link = m
	return (*link)[2]
}

//tm:atomic
func lookUpAny(s *state, m map[any]int, key any) int {
	s.a++
	return m[key]
}

//tm:atomic
func lookUpAtIndex(s *state, m map[int]int, i int) int {
	s.a++
	return m[s.row[i]]
}

func TestLookups(t *testing.T) {
	type names map[string]pair
	found := func(m names, key string) function {
		return func(*state) int {
			if p, ok := lookUp(m, key); ok {
				return p.y
			}
			return -1
		}
	}
	named, numbers := names{"k": {1, 2}}, map[int]int{2: 20}
	checkExamples(t, []example{
		{"present", found(named, "k"), state{}, state{}, 2},
		{"missing", found(named, "x"), state{}, state{}, -1},
		{"a nil map", found(nil, "k"), state{}, state{}, -1},
		{"a stored key", func(s *state) int { return lookUpStoredKey(s, numbers) }, state{b: 1}, state{a: 2, b: 21}, 21},
		{"a stored map", func(*state) int { return lookUpInStoredMap(new(map[int]int), numbers) }, state{}, state{}, 20},
	})
}

// A panic in a lookup would leave writers shut out for good.
func TestPanicAtLookup(t *testing.T) {
	byValue, numbers := map[any]int{1: 1}, map[int]int{}
	checkPanic(t, func(s *state) int { return lookUpAny(s, byValue, []int{}) }, "unhashable")
	checkPanic(t, func(s *state) int { return lookUpAtIndex(s, numbers, 4) }, "index out of range")
}

type ledger struct{ entries map[int]int }

// The entries 0 and 1 add up to zero. The others make the map grow and shrink.
//
//tm:atomic
func (l *ledger) post(i int, undo bool) {
	l.entries[0]++
	if l.entries[2+i%500] = i; i%500 == 499 {
		clear(l.entries)
		return
	}
	if undo {
		tm.Abort(nil)
	}
	l.entries[1]--
}

//tm:atomic
func (l *ledger) sumShort() int { return l.entries[0] + l.entries[1] }

//tm:atomic
func (l *ledger) sumSlowly() int {
	first := l.entries[0]
	harness.Jostle()
	return first + l.entries[1]
}

func TestLookupsBesideMapWriter(t *testing.T) {
	for name, sum := range map[string]func(*ledger) int{"short": (*ledger).sumShort, "ordinary": (*ledger).sumSlowly} {
		t.Run(name, func(t *testing.T) {
			l := &ledger{map[int]int{}}
			defer harness.Repeat(2, func(int) {
				if got := sum(l); got != 0 {
					t.Errorf("the entries add up to %d, want 0", got)
				}
			})()
			for i := range harness.Rounds(10 * manyRuns) {
				l.post(i, i%3 == 0)
				harness.Jostle()
			}
		})
	}
}

//tm:atomic
func put[K comparable](m map[K]int, key K, undo bool) {
	if m[key]++; undo {
		tm.Abort(nil)
	}
}

// warmUp makes the site of put run alone, with no one to watch what it writes.
func warmUp() {
	m := map[int]int{}
	for range 5 * manyRuns {
		put(m, 0, false)
	}
}

func TestTransactionThatRunsAloneIsUndone(t *testing.T) {
	warmUp()
	m := map[int]int{1: 10}
	put(m, 1, true)
	put(m, 2, true)
	put(m, 3, false)
	if want := map[int]int{1: 10, 3: 1}; !maps.Equal(m, want) {
		t.Errorf("got %v, want %v", m, want)
	}
	reals := map[float64]int{}
	if put(reals, math.NaN(), true); len(reals) != 0 {
		t.Errorf("got %v, want no entries", reals)
	}
	if got := fmt.Sprint(harness.PanicOf(func() { put(nil, 1, false) })); !strings.Contains(got, "nil map") {
		t.Errorf("got the panic %q, want one over the nil map", got)
	}
}

func TestTransactionThatRunsAloneWakesSleeper(t *testing.T) {
	warmUp()
	synctest.Test(t, func(t *testing.T) {
		m := map[int]int{}
		var woken atomic.Bool
		go func() {
			//tm:atomic
			if m[1] == 0 {
				tm.Retry()
			}
			woken.Store(true)
		}()
		synctest.Wait()
		warmUp()
		put(m, 1, false)
		if synctest.Wait(); !woken.Load() {
			t.Error("the sleeper did not wake")
		}
	})
}
