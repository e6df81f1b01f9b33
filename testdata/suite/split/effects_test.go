//go:build gotm

package split

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// churned is what a ramp holds once its first n elements have been churned.
func churned(n int) []int {
	xs := ramp()
	for i := range n {
		xs[i] = churn(i)
	}
	return xs
}

func expect(t *testing.T, what string, got, want []int) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s:\ngot  %v\nwant %v", what, got, want)
	}
}

// churnUntil churns xs, and calls stop before element n.
func churnUntil(xs []int, n int, stop func()) {
	//tm:split
	for i := range xs {
		if i == n {
			stop()
		}
		xs[i] = churn(i)
	}
}

var errStop = errors.New("stop")

//tm:atomic
func churnAndAbort(xs []int) error {
	churnUntil(xs, 300, func() { tm.Abort(errStop) })
	return nil
}

func TestAbortUndoesEveryTask(t *testing.T) {
	xs := ramp()
	if err := churnAndAbort(xs); err != errStop {
		t.Errorf("got error %v", err)
	}
	expect(t, "outermost", xs, ramp())
	//tm:atomic
	{
		xs[0] = churn(0)
		_ = churnAndAbort(xs)
	}
	expect(t, "nested", xs, churned(1))
}

func TestPanicComesWhereItWould(t *testing.T) {
	xs := ramp()
	run := func() { churnUntil(xs, 300, func() { panic(errStop) }) }
	if p := harness.PanicOf(func() {
		//tm:atomic
		run()
	}); p != errStop {
		t.Errorf("panicked with %v", p)
	}
	expect(t, "in a transaction", xs, ramp())
	if p := harness.PanicOf(run); p != errStop {
		t.Errorf("panicked with %v", p)
	}
	expect(t, "outside a transaction", xs, churned(300))
}

func TestAbortOutsideATransactionPanics(t *testing.T) {
	xs := ramp()
	if harness.PanicOf(func() { churnUntil(xs, 300, func() { tm.Abort(nil) }) }) == nil {
		t.Error("no panic")
	}
	expect(t, "before the panic", xs, churned(300))
}

func TestTaskUndoesItsNestedTransactions(t *testing.T) {
	run := func(xs []int) (kept int) {
		m := map[int]bool{}
		//tm:split
		for i := range xs {
			//tm:atomic
			{
				xs[i], m[i] = churn(i), true
				kept++
				if i >= 100 {
					tm.Abort(nil)
				}
			}
		}
		return kept + len(m)
	}
	inside, outside := ramp(), ramp()
	if in, out := atomically(run, inside), run(outside); in != 200 || out != 200 {
		t.Errorf("counted %d in a transaction and %d outside, want 200", in, out)
	}
	expect(t, "in a transaction", inside, churned(100))
	expect(t, "outside a transaction", outside, churned(100))
}

func abortedAtTheEnd(xs []int) error {
	//tm:split
	{
		xs[0] = churn(0)
		//tm:atomic
		{
			xs[1] = -1
			return tm.Abort(errStop)
		}
	}
}

func TestAbortEndsAFunctionThroughASplitBlock(t *testing.T) {
	xs := ramp()
	if err := abortedAtTheEnd(xs); err != errStop {
		t.Errorf("got error %v", err)
	}
	expect(t, "after the abort", xs, churned(1))
}

func TestCommitHooksRunInOrder(t *testing.T) {
	var order []int
	run := func(xs []int) int {
		//tm:split
		for i := 0; i < len(xs); i++ {
			xs[i] = churn(i)
			tm.OnCommit(func() { order = append(order, i) })
		}
		return 0
	}
	atomically(run, ramp())
	expect(t, "in a transaction", order, ramp())
	order = nil
	run(ramp())
	expect(t, "outside a transaction", order, ramp())
}

func TestHookRunsBeforeTheNextTransaction(t *testing.T) {
	xs, hooks := make([]int, size), 0
	//tm:split
	for i := range xs {
		//tm:atomic
		{
			xs[i] = hooks + churn(i)>>20
			tm.OnCommit(func() { hooks++ })
		}
	}
	expect(t, "hooks seen", xs, ramp())
}

func TestAbortHooksRunOnlyForRealUndoing(t *testing.T) {
	harness.SkipIfListed(t)
	var order []int
	atomically(func(xs []int) int {
		//tm:split
		for i := range xs {
			if xs[i] = churn(i); i%100 == 0 {
				//tm:atomic
				{
					tm.OnAbort(func() { order = append(order, i) })
					tm.Abort(nil)
				}
			}
		}
		return 0
	}, ramp())
	expect(t, "hooks", order, []int{0, 100, 200, 300})
}

func TestIrrevocableCallsComeOnceAndInOrder(t *testing.T) {
	sent := make(chan int, size)
	run := func(xs []int) {
		//tm:split
		for i := range xs {
			if xs[i] = churn(i); i%50 == 49 {
				sent <- xs[i-1]
			}
		}
	}
	//tm:atomic(relaxed)
	run(ramp())
	run(ramp())
	close(sent)
	var got, want []int
	for x := range sent {
		got, want = append(got, x), append(want, churn(len(want)%8*50+48))
	}
	if expect(t, "sent", got, want); len(got) != 16 {
		t.Errorf("sent %d values, want 16", len(got))
	}
}

func TestIrrevocableTransactionStillSplits(t *testing.T) {
	sum := func(xs []int) (sum int) {
		//tm:split
		for i := range xs {
			xs[i] = churn(i)
			sum++
		}
		return sum
	}
	xs, started, before := ramp(), make(chan bool), tm.ReadStats().Tasks
	var n int
	//tm:atomic(relaxed)
	{
		close(started)
		n = plainly(sum, xs)
	}
	if expect(t, "after the loop", xs, churned(size)); n != size || tm.ReadStats().Tasks == before {
		t.Errorf("%d iterations in %d tasks", n, tm.ReadStats().Tasks-before)
	}
}

//tm:pure
func plainly(run func([]int) int, xs []int) int { return run(xs) }

func TestMutexesAndFormatting(t *testing.T) {
	var mu sync.Mutex
	var text string
	run := func(xs []int) int {
		//tm:split
		for i := range xs {
			if xs[i] = churn(i); i == 200 {
				mu.Lock()
				text = fmt.Sprint(xs[198:202])
				mu.Unlock()
			}
		}
		return 0
	}
	want := fmt.Sprint(churned(201)[198:202])
	if atomically(run, ramp()); text != want {
		t.Errorf("in a transaction: got %s, want %s", text, want)
	}
	if run(ramp()); text != want {
		t.Errorf("outside a transaction: got %s, want %s", text, want)
	}
}

//tm:pure
func peek(p *int) int { return *p }

func TestPureFunctionSeesEarlierIterations(t *testing.T) {
	run := func(xs []int) (seen int) {
		//tm:split
		for i := range xs {
			if churn(i) >= 0 && i == 200 {
				xs[0] = 1
			} else {
				seen += peek(&xs[0])
			}
		}
		return seen
	}
	for range 4 {
		if in, out := atomically(run, ramp()), run(ramp()); in != 199 || out != 199 {
			t.Fatalf("counted %d in a transaction and %d outside, want 199", in, out)
		}
	}
}

func TestRetryWaitsOnWhatTasksRead(t *testing.T) {
	xs, m := make([]int, size), map[int]int{}
	for i, change := range []func(){func() { xs[250] = 1 }, func() { m[150] = 1 }} {
		var retries harness.Tally
		found := make(chan int)
		go func() {
			n := 0
			//tm:atomic
			{
				//tm:split
				for j := range xs {
					n += xs[j] + m[j] + churn(j)>>20
				}
				if n <= i {
					retries.Add()
					tm.Retry()
				}
			}
			found <- n
		}()
		for retries.Count() == 0 {
			harness.Jostle()
		}
		//tm:atomic
		change()
		if n := <-found; n != i+1 {
			t.Errorf("found %d, want %d", n, i+1)
		}
	}
}

func TestRetryInATaskTakesTheAlternative(t *testing.T) {
	xs := ramp()
	//tm:atomic
	{
		churnUntil(xs, 300, func() { tm.Retry() })
	}
	//tm:orelse
	{
		xs[0] = churn(0)
	}
	expect(t, "after the alternative", xs, churned(1))
}
