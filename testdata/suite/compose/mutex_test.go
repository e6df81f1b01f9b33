//go:build gotm

package compose

import (
	"fmt"
	"sort"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type guarded struct {
	mu sync.Mutex
	rw sync.RWMutex
	n  int
}

func (g *guarded) add(n int) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.rw.RLock()
	defer g.rw.RUnlock()
	g.n += n
	return g.n
}

func (g *guarded) expect(t *testing.T, what string, n int) {
	t.Helper()
	if !g.mu.TryLock() || !g.rw.TryLock() {
		t.Fatalf("%s is locked", what)
	}
	expect(t, what, g.n, n)
	g.mu.Unlock()
	g.rw.Unlock()
}

// Being generic hides these copies from go vet.
func assign[T any](to, from *T) { *to = *from }

func TestUnlockedMutexCanBeCopiedAndOverwritten(t *testing.T) {
	for name, c := range map[string]struct {
		change func(gs []guarded)
		want   [2]int
	}{
		"copied":            {func(gs []guarded) { assign(&gs[1], &gs[0]) }, [2]int{6, 6}},
		"copied by copy":    {func(gs []guarded) { copy(gs[1:], gs) }, [2]int{6, 6}},
		"copied by append":  {func(gs []guarded) { _ = append(gs[:1], gs[:1]...) }, [2]int{6, 6}},
		"copied as it grew": {func(gs []guarded) { gs[1].n = append(gs[:1:1], guarded{})[0].add(1) }, [2]int{6, 7}},
		"overwritten":       {func(gs []guarded) { gs[0] = guarded{n: 9} }, [2]int{9, 2}},
		"reset alone":       {func(gs []guarded) { gs[0].mu, gs[0].rw = sync.Mutex{}, sync.RWMutex{} }, [2]int{6, 2}},
		"cleared":           {func(gs []guarded) { clear(gs) }, [2]int{0, 0}},
		"locked again":      {func(gs []guarded) { gs[0] = guarded{}; gs[0].add(3) }, [2]int{3, 2}},
		"swapped": {func(gs []guarded) {
			sort.Slice(gs, func(i, j int) bool { return gs[i].add(0) < gs[j].add(0) })
		}, [2]int{2, 6}},
		"overwritten while locked": {func(gs []guarded) {
			gs[0].mu.Lock()
			var same guarded
			assign(&same.mu, &gs[0].mu)
			assign(&gs[0], &same)
			gs[0].mu.Unlock()
			gs[0] = guarded{n: 4}
		}, [2]int{4, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, undone := range []string{"not", "whole", "child"} {
				gs := []guarded{{n: 5}, {n: 2}}
				//tm:atomic
				{
					gs[0].add(1)
					//tm:atomic
					if c.change(gs); undone == "child" {
						_ = tm.Abort(nil)
					}
					if gs[0].add(0); undone == "whole" {
						_ = tm.Abort(nil)
					}
				}
				want := map[string][2]int{"not": c.want, "whole": {5, 2}, "child": {6, 2}}[undone]
				gs[0].expect(t, "the first, "+undone+" undone", want[0])
				gs[1].expect(t, "the second, "+undone+" undone", want[1])
			}
		})
	}
}

func TestUnlockedMutexPrintsAsUnlocked(t *testing.T) {
	g := new(guarded)
	var text string
	//tm:atomic
	{
		g.add(1)
		text = fmt.Sprint(g)
	}
	expect(t, "the text", text, fmt.Sprint(&guarded{n: 1}))
}

func TestReadLockerIsUndoneWithTheRest(t *testing.T) {
	g := new(guarded)
	for _, l := range []sync.Locker{g.rw.RLocker(), struct{ sync.Locker }{g.rw.RLocker()}} {
		//tm:atomic
		{
			l.Lock()
			unlock := l.Unlock
			g.n++
			unlock()
			g.rw.Lock()
			g.n++
			g.rw.Unlock()
			_ = tm.Abort(nil)
		}
		g.expect(t, "the value", 0)
	}
}

func TestTransactionGetsSeveralBusyMutexes(t *testing.T) {
	gs := make([]guarded, 4)
	stop := harness.Repeat(2*len(gs), func(i int) {
		g := &gs[i/2]
		g.mu.Lock()
		defer g.mu.Unlock()
		if time.Sleep(50 * time.Microsecond); i/2%2 == 1 { // against the transaction's order
			gs[i/2-1].add(0)
		}
	})
	for range 3 {
		//tm:atomic
		for i := range gs {
			gs[i].add(1)
		}
	}
	stop()
	for i := range gs {
		gs[i].expect(t, "a value", 3)
	}
}

func TestTransactionGetsMutexesWhoseHoldersRunTransactions(t *testing.T) {
	gs, inner := make([]guarded, 2), 0
	stop := harness.Repeat(2*len(gs), func(i int) {
		gs[i/2].mu.Lock()
		defer gs[i/2].mu.Unlock()
		time.Sleep(20 * time.Microsecond)
		//tm:atomic
		inner++
	})
	//tm:atomic
	for i := range gs {
		gs[i].add(1)
	}
	stop()
	gs[1].expect(t, "the last value", 1)
}

// A search of the list for each would outlast the test's time limit.
func TestTransactionLocksVeryManyMutexes(t *testing.T) {
	gs := make([]guarded, harness.Rounds(200_000))
	//tm:atomic
	for i := range gs {
		gs[i].add(1)
	}
	gs[len(gs)-1].expect(t, "the last value", 1)
}
