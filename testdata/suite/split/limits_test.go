//go:build gotm

package split

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

var running, most atomic.Int32

//tm:pure
func overlap() {
	n := running.Add(1)
	time.Sleep(200 * time.Microsecond)
	for m := most.Load(); n > m && !most.CompareAndSwap(m, n); {
		m = most.Load()
	}
	running.Add(-1)
}

func TestDepthBoundsTheTasksAtOnce(t *testing.T) {
	harness.SkipIfListed(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	//tm:split(2)
	for range 100 {
		overlap()
	}
	if n := most.Swap(0); n != 2 {
		t.Errorf("split(2) ran %d tasks at once", n)
	}
	//tm:split
	for range 100 {
		overlap()
	}
	if n := most.Swap(0); n < 2 || n > 4 {
		t.Errorf("split on four processors ran %d tasks at once", n)
	}
}

func TestMemoryDoesNotFollowTheIterations(t *testing.T) {
	const iterations = 100_000
	var cells [64]int
	before, during := harness.LiveHeap(), int64(0)
	//tm:split
	for i := range iterations {
		if cells[i%len(cells)] = churn(i) >> 20; i == iterations-1 {
			during = harness.LiveHeap()
		}
	}
	if grown := during - before; grown > 2<<20 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
}

func TestSiteThatGainsNothingRestsAndTriesAgain(t *testing.T) {
	harness.SkipIfListed(t)
	xs := ramp()
	tasksOf := func(calls int) uint64 {
		before := tm.ReadStats().Tasks
		for range calls {
			//tm:atomic
			//tm:split
			for i := range 10 {
				xs[i+1] = xs[i] + 1
			}
		}
		return tm.ReadStats().Tasks - before
	}
	const calls = 20_000
	if tasks := tasksOf(calls); tasks > calls/2 {
		t.Errorf("%d tasks in %d short loops", tasks, calls)
	}
	for tasksOf(100) == 0 {
		time.Sleep(time.Millisecond)
	}
}
