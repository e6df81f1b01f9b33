//go:build gotm

package concurrent

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// lockLines keeps the default engine in its locking regime until the test ends.
func lockLines(t *testing.T) {
	harness.SkipIfListed(t)
	inside, leave, left := make(chan bool), make(chan bool), make(chan bool)
	go func(inside, leave, left chan bool) {
		//tm:atomic(io)
		{
			inside <- true
			<-leave
		}
		close(left)
	}(inside, leave, left)
	<-inside
	t.Cleanup(func() {
		close(leave)
		<-left
	})
}

// counted runs f n times to warm up, and returns what n more runs add to the statistics.
func counted(n int, f func()) tm.Stats {
	for range n {
		f()
	}
	before := tm.ReadStats()
	for range n {
		f()
	}
	after := tm.ReadStats()
	return tm.Stats{
		Locks: after.Locks - before.Locks, Revocations: after.Revocations - before.Revocations, Aborts: after.Aborts - before.Aborts,
		SampledBarriers: after.SampledBarriers - before.SampledBarriers, SkippedBarriers: after.SkippedBarriers - before.SkippedBarriers,
	}
}

func TestOwnDataTakesNoRecordAndLeavesTheClock(t *testing.T) {
	lockLines(t)
	const n = 100000
	p, m := new(pair), map[int]int{}
	got := counted(n, func() {
		//tm:atomic
		{
			p.x++
			p.y++
			m[p.x%8]++
		}
	})
	if got.Locks > n/100 || got.Revocations > 0 || p.y != 2*n {
		t.Errorf("%d transactions took %d records and revoked %d times; the count is %d", n, got.Locks, got.Revocations, p.y)
	}
	if got.SampledBarriers == 0 || got.SkippedBarriers < got.SampledBarriers*3/4 {
		t.Errorf("%d of %d sampled barriers were skipped, want nearly all", got.SkippedBarriers, got.SampledBarriers)
	}
}

func TestLineThatIsOnlyReadIsSharedAgain(t *testing.T) {
	lockLines(t)
	p, sum := new(pair), 0
	harness.Together(2, func(int) {
		for range 100 {
			p.bump()
		}
	})
	got := counted(1000, func() {
		var x int
		//tm:atomic
		if harness.Jostle(); p.x == p.y {
			x = p.x
		}
		sum = x
	})
	if got.Locks > 10 || sum != 200 {
		t.Errorf("1,000 readers took %d records, and read %d", got.Locks, sum)
	}
}

func TestSeldomWrittenLinesStayShared(t *testing.T) {
	lockLines(t)
	const n = 2000
	index, turn := make([]pair, 64), 0
	got := counted(n, func() {
		turn++
		written := &index[turn*7%len(index)]
		//tm:atomic
		{
			sum := 0
			for i := range index {
				sum += index[i].x
			}
			if harness.Jostle(); sum >= 0 {
				written.x++
			}
		}
	})
	if got.Locks > n*8 {
		t.Errorf("a transaction that reads 64 lines and writes one took %.1f records", float64(got.Locks)/n)
	}
}

func TestGranularity(t *testing.T) {
	harness.SkipIfListed(t)
	restarts := func(read, written *int) (restarted int) {
		attempts, change := new(harness.Tally), 0
		rival := harness.NewRival(func() {
			//tm:atomic
			*written++
		})
		//tm:atomic
		{
			attempts.Add()
			first := *read
			rival.Strike()
			change = *read - first
		}
		if change != 0 {
			t.Errorf("two reads differ by %d", change)
		}
		return min(attempts.Count()-1, 1)
	}
	const trials = 20
	apart := 0
	for range trials {
		p := new(pair)
		apart += restarts(&p.x, &p.y)
	}
	if byObject := harness.Setting("granularity") == "object"; byObject != (apart > trials/2) {
		t.Errorf("%d of %d writes to another line of one object restarted its reader", apart, trials)
	}
}

// The neighbour lets go of the line only for an instant between two transactions.
func TestWaiterIsHandedABusyLine(t *testing.T) {
	lockLines(t)
	p := new(pair)
	defer harness.Repeat(2, func(int) {
		//tm:atomic
		for p.x++; p.y < p.x; p.y++ {
			for range 64 {
				harness.Jostle()
			}
		}
	})()
	before := tm.ReadStats().Alone
	for range 20 {
		p.bump()
	}
	if alone := tm.ReadStats().Alone - before; alone > 0 {
		t.Errorf("%d attempts ran alone", alone)
	}
}

func TestReadersOfOneLineDoNotWait(t *testing.T) {
	lockLines(t)
	setting, mine, other := &pair{x: 1}, new(pair), new(pair)
	rival := harness.NewRival(func() {
		//tm:atomic
		other.x += setting.x
	})
	//tm:atomic
	{
		mine.x += setting.x
		rival.Strike()
	}
	if mine.x != 1 || other.x != 1 {
		t.Errorf("they read %d and %d", mine.x, other.x)
	}
}
