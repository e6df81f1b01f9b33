//go:build gotm

package compose

import (
	"sync"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A diary records which hooks ran, in a way that no rollback takes back.
type diary chan string

func newDiary() diary { return make(diary, 1000) }

func (d diary) note(s string) func() { return func() { d <- s } }

func (d diary) String() (text string) {
	for len(d) > 0 {
		text += <-d
	}
	return text
}

func TestCommitHooksRunOnceInOrder(t *testing.T) {
	d, attempts := newDiary(), new(harness.Tally)
	//tm:atomic
	{
		tm.OnCommit(d.note("a"))
		//tm:atomic
		tm.OnCommit(d.note("b"))
		//tm:atomic
		{
			//tm:atomic
			tm.OnCommit(d.note("dropped"))
			tm.Abort(nil)
		}
		//tm:atomic(flat)
		tm.OnCommit(d.note("c"))
		if attempts.Add() < 3 {
			tm.Restart()
		}
	}
	//tm:atomic
	{
		tm.OnCommit(d.note("dropped"))
		tm.Abort(nil)
	}
	expect(t, "hooks", d.String(), "abc")
}

func TestCommitHookRunsOutsideTheTransaction(t *testing.T) {
	c, seen := new(cell), 0
	hook := func() {
		harness.Together(1, func(int) { c.add(10) })
		//tm:atomic
		tm.OnCommit(func() { seen = c.get() })
	}
	//tm:atomic
	{
		tm.OnCommit(hook)
		c.n = 1
	}
	expect(t, "seen by the hook", seen, 11)
}

func TestAbortHooksRunNewestFirst(t *testing.T) {
	harness.SkipIfListed(t)
	d := newDiary()
	//tm:atomic
	{
		tm.OnAbort(d.note("d"))
		//tm:atomic
		tm.OnAbort(d.note("c"))
		//tm:atomic
		{
			tm.OnAbort(d.note("b"))
			tm.OnAbort(d.note("a"))
			tm.Abort(nil)
		}
		tm.Abort(nil)
	}
	//tm:atomic
	tm.OnAbort(d.note("committed"))
	expect(t, "hooks", d.String(), "abcd")
}

func TestEachAttemptRunsOneKindOfHook(t *testing.T) {
	const goroutines = 4
	var attempts, commits, aborts harness.Tally
	c, rounds := new(cell), harness.Rounds(500)
	committed, aborted := func() { commits.Add() }, func() { aborts.Add() }
	attempt := func(committed, aborted func(), attempts *harness.Tally, c *cell) {
		//tm:atomic
		{
			tm.OnCommit(committed)
			tm.OnAbort(aborted)
			attempts.Add()
			n := c.n
			harness.Jostle()
			c.n = n + 1
		}
	}
	harness.Together(goroutines, func(int) {
		for range rounds {
			attempt(committed, aborted, &attempts, c)
		}
	})
	expect(t, "commit hooks", commits.Count(), goroutines*rounds)
	expect(t, "abort hooks", aborts.Count(), attempts.Count()-goroutines*rounds)
}

func TestAbortHookSeesMemoryRestored(t *testing.T) {
	c, seen := &cell{n: 1}, 0
	hook := func() { seen = c.get() }
	value := harness.PanicOf(func() {
		//tm:atomic
		{
			tm.OnAbort(hook)
			c.n = 2
			panic(errStop)
		}
	})
	expect[any](t, "panic", value, errStop)
	expect(t, "seen by the hook", seen, 1)
}

// The compensation must last, whatever becomes of the parent.
func TestAbortHookOfAChildMakesUpForAnOpenChild(t *testing.T) {
	for _, parentAborts := range []bool{false, true} {
		reserved := new(cell)
		giveBack := func() { reserved.add(-1) }
		//tm:atomic
		{
			//tm:atomic
			{
				reserved.ticket()
				tm.OnAbort(giveBack)
				tm.Abort(nil)
			}
			if parentAborts {
				tm.Abort(nil)
			}
		}
		expect(t, "reserved", reserved.n, 0)
	}
}

func TestAbortHookOfAChildRunsOutsideItsParent(t *testing.T) {
	harness.SkipIfListed(t)
	bothWays(t, func(t *testing.T, atomically func(func())) {
		c, d := new(cell), newDiary()
		atomically(func() {
			c.n += 10
			tm.OnCommit(d.note("commit"))
			//tm:atomic
			{
				tm.OnAbort(func() { c.n++ })
				tm.OnAbort(d.note("abort, "))
				tm.Abort(nil)
			}
		})
		expect(t, "value", c.n, 11)
		expect(t, "hooks", d.String(), "abort, commit")
	})
}

func TestAbortHookOfAChildFindsItsMutexFree(t *testing.T) {
	var mu sync.Mutex
	free := false
	hook := func() {
		if free = mu.TryLock(); free {
			mu.Unlock()
		}
	}
	//tm:atomic
	{
		//tm:atomic
		{
			mu.Lock()
			tm.OnAbort(hook)
			tm.Abort(nil)
		}
	}
	expect(t, "free", free, true)
}

func TestPanickingHookStopsNeitherTheCommitNorOtherHooks(t *testing.T) {
	c, d := new(cell), newDiary()
	value := harness.PanicOf(func() {
		//tm:atomic
		{
			c.n = 1
			tm.OnCommit(func() { panic(errStop) })
			tm.OnCommit(d.note("later"))
		}
	})
	expect[any](t, "panic", value, errStop)
	expect(t, "value", c.get(), 1)
	expect(t, "hooks", d.String(), "later")
}

func TestHooksOutsideATransaction(t *testing.T) {
	d := newDiary()
	tm.OnAbort(d.note("never"))
	tm.OnCommit(d.note("now"))
	expect(t, "hooks", d.String(), "now")
}
