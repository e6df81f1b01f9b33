//go:build gotm

package concurrent

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type table = map[string]int

func sumOf(m table) (sum int) {
	for _, v := range m {
		sum += v
	}
	return sum
}

func TestMapConflictsAreByKey(t *testing.T) {
	get := func(m table) int { return m["a"] }
	miss := func(m table) int { return m["z"] }
	length := func(m table) int { return len(m) }
	for _, c := range []struct {
		name     string
		read     func(table) int
		write    func(table)
		conflict bool
	}{
		{"same key", get, func(m table) { m["a"]++ }, true},
		{"other key", get, func(m table) { m["b"]++ }, false},
		{"other key added", get, func(m table) { m["z"] = 1 }, false},
		{"other key deleted", get, func(m table) { delete(m, "b") }, false},
		{"key deleted", get, func(m table) { delete(m, "a") }, true},
		{"cleared", get, func(m table) { clear(m) }, true},
		{"missing key added", miss, func(m table) { m["z"] = 1 }, true},
		{"missing key deleted", miss, func(m table) { delete(m, "z") }, false},
		{"length and update", length, func(m table) { m["a"]++ }, false},
		{"length and insertion", length, func(m table) { m["z"] = 1 }, true},
		{"range and update", sumOf, func(m table) { m["b"]++ }, true},
		{"range and insertion", sumOf, func(m table) { m["z"] = 1 }, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			// Keys are hashed, so a rare trial has a false conflict.
			trials, restarted := 1, 0
			if harness.Predictable() {
				trials = 20
			}
			for range trials {
				m, attempts := table{"a": 1, "b": 2}, new(harness.Tally)
				rival := harness.NewRival(func() {
					//tm:atomic
					c.write(m)
				})
				var first, second int
				//tm:atomic
				{
					attempts.Add()
					first = c.read(m)
					rival.Strike()
					second = c.read(m)
				}
				if rival.Wait(); first != second {
					t.Fatalf("read %d, then %d", first, second)
				}
				restarted += min(attempts.Count()-1, 1)
			}
			if harness.Predictable() && c.conflict != (restarted > trials/2) {
				t.Errorf("%d of %d trials restarted", restarted, trials)
			}
		})
	}
}

func TestMapGrowsAndShrinksUnderReaders(t *testing.T) {
	const total = 100
	m, keys := table{"0": total}, make([]string, 64)
	for i := range keys {
		keys[i] = fmt.Sprint(i)
	}
	defer harness.Repeat(2, func(int) {
		//tm:atomic
		sum := sumOf(m)
		if sum != total {
			t.Errorf("the entries add up to %d, want %d", sum, total)
		}
	})()
	harness.Together(2, func(g int) {
		for i := range harness.Rounds(2000) {
			from, to := keys[i*(g+3)%len(keys)], keys[i*7%len(keys)]
			//tm:atomic
			{
				half := (m[from] + 1) / 2
				if m[from] -= half; m[from] == 0 {
					delete(m, from)
				}
				if harness.Jostle(); i%5 == 0 {
					clear(m)
					tm.Abort(nil)
				}
				m[to] += half
			}
		}
	})
}

func TestManyWritesToAMapAreUndoneAndWake(t *testing.T) {
	const n = 2000
	m, woken := map[int]int{-1: 1}, make(chan bool)
	fill := func(keep bool) {
		//tm:atomic
		{
			for i := range n {
				m[i] = i
				delete(m, i-500)
			}
			if !keep {
				tm.Abort(nil)
			}
		}
	}
	if fill(false); len(m) != 1 || m[-1] != 1 {
		t.Fatalf("the undo has left %d entries", len(m))
	}
	asleep := new(harness.Tally)
	go func() {
		//tm:atomic
		if asleep.Add(); m[n-1] == 0 {
			tm.Retry()
		}
		close(woken)
	}()
	for asleep.Count() == 0 {
		runtime.Gosched()
	}
	time.Sleep(time.Millisecond) // to make it likely that it sleeps
	fill(true)
	if <-woken; len(m) != 500 {
		t.Errorf("there are %d entries, want 500", len(m))
	}
}
