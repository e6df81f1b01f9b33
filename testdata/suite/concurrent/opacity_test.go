//go:build gotm

// Package concurrent tests the guarantee with many goroutines.
package concurrent

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A pair is equal in every committed state. Its halves are on different cache lines.
type pair struct {
	x int
	_ [128]byte
	y int
}

//tm:atomic
func (p *pair) bump() {
	p.x++
	harness.Jostle()
	p.y++
}

//tm:atomic
func (p *pair) spoilAndAbort() {
	p.x += 1000
	harness.Jostle()
	tm.Abort(nil)
}

func (p *pair) churn() (stop func()) {
	return harness.Repeat(2, func(int) {
		p.bump()
		p.spoilAndAbort()
	})
}

func (p *pair) gap() int {
	x := p.x
	harness.Jostle()
	return x - p.y
}

func TestNoAttemptSeesAnInconsistentView(t *testing.T) {
	harness.SkipIfListed(t)
	p, seen := new(pair), new(harness.Tally)
	defer p.churn()()
	harness.Together(2, func(int) {
		for range harness.Rounds(3000) {
			//tm:atomic
			if p.gap() != 0 {
				seen.Add()
			}
		}
	})
	if n := seen.Count(); n > 0 {
		t.Errorf("%d attempts saw half a transaction", n)
	}
}

func TestInconsistentViewCausesNoPanicLoopOrAbort(t *testing.T) {
	p, one := new(pair), []int{7}
	defer p.churn()()
	for range harness.Rounds(2000) {
		sum := 0
		//tm:atomic
		{
			sum += one[p.gap()]
			for gap := p.gap(); gap != 0; { //gotm:ignore tmloop only an inconsistent view would enter it
				sum++
			}
			if p.gap() != 0 {
				tm.Abort(nil)
			}
		}
		if sum != 7 {
			t.Fatalf("sum is %d, want 7", sum)
		}
	}
}

// A copy takes long enough for a writer to change a word and undo that meanwhile.
func TestLongCopySeesNoUndoneWrite(t *testing.T) {
	type page [4096]int
	shared := new(page)
	defer harness.Repeat(1, func(int) {
		//tm:atomic
		{
			shared[len(shared)/2] = 1
			tm.Abort(nil)
		}
	})()
	rounds := 50
	if harness.Predictable() {
		rounds = 5000
	}
	for range harness.Rounds(rounds) {
		//tm:atomic
		copied := *shared
		if copied != (page{}) {
			t.Fatal("copied a write that was undone")
		}
	}
}

// sharedPair returns a pair that has been read so often that the default engine shares its lines.
func sharedPair() *pair {
	p := new(pair)
	for range 256 {
		//tm:atomic
		if harness.Jostle(); p.x != p.y {
			panic("a new pair differs")
		}
	}
	return p
}

// A reader may have loaded a write that was then undone. It can tell only if the
// clock has moved, which shows here as an extension or a restart.
func TestUndoneWriterStillMovesTheClock(t *testing.T) {
	harness.SkipIfListed(t)
	p, attempts, before := sharedPair(), new(harness.Tally), tm.ReadStats().Extensions
	rival := harness.NewRival(func() {
		//tm:atomic
		{
			p.x++
			attempts.Count() // a pure method brings the write to memory
			tm.Abort(nil)
		}
	})
	var x int
	//tm:atomic
	{
		attempts.Add()
		rival.Strike()
		x = p.x
	}
	if x != 0 || attempts.Count() == 1 && tm.ReadStats().Extensions == before {
		t.Errorf("read %d, and did not notice the writer", x)
	}
}

func TestCommitBetweenTwoReads(t *testing.T) {
	p := new(pair)
	rival := harness.NewRival(p.bump)
	var x, y int
	//tm:atomic
	{
		x = p.x
		rival.Strike()
		y = p.y
	}
	if rival.Wait(); x != y {
		t.Errorf("read %d and %d", x, y)
	}
}

func TestUnrelatedCommitExtendsTheSnapshot(t *testing.T) {
	harness.SkipIfListed(t)
	// Lines share marks, so one trial in thousands restarts all the same.
	const trials = 20
	attempts, before := new(harness.Tally), tm.ReadStats().Extensions
	for range trials {
		mine, other := new(pair), sharedPair()
		rival := harness.NewRival(other.bump)
		//tm:atomic
		{
			attempts.Add()
			x := mine.x
			rival.Strike()
			mine.y = x + other.y
		}
		if mine.y != 1 {
			t.Fatalf("read %d from the rival, want 1", mine.y)
		}
	}
	if extensions := tm.ReadStats().Extensions - before; attempts.Count() > trials*3/2 || extensions < trials/2 {
		t.Errorf("%d attempts and %d extensions in %d trials", attempts.Count(), extensions, trials)
	}
}

func TestConflictIsFoundAmongManyCommits(t *testing.T) {
	for _, commits := range []int{1, 5, 700, 1100, 3000} {
		p, other := new(pair), new(pair)
		rival := harness.NewRival(func() {
			p.bump()
			for range commits {
				other.bump()
			}
		})
		var x, y int
		//tm:atomic
		{
			x = p.x
			rival.Strike()
			y = p.y
		}
		if rival.Wait(); x != y {
			t.Errorf("read %d and %d across %d commits", x, y, commits)
		}
	}
}

func TestNoWriteSkew(t *testing.T) {
	p := new(pair)
	rival := harness.NewRival(func() {
		//tm:atomic
		if p.x == 0 {
			p.y = 1
		}
	})
	//tm:atomic
	if p.y == 0 {
		rival.Strike()
		p.x = 1
	}
	if rival.Wait(); p.x+p.y != 1 {
		t.Errorf("x is %d and y is %d; each was to be set only if the other was not", p.x, p.y)
	}
}
