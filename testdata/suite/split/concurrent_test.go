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

// A ledger's cells and entries always add up to zero.
type ledger struct {
	cells   [size]int
	entries map[int]int
	audits  int
}

//tm:atomic
func (l *ledger) move(from, to int) {
	l.cells[from]--
	if l.entries[to]++; l.entries[to] > 2 {
		l.cells[to] += l.entries[to]
		delete(l.entries, to)
	}
}

func (l *ledger) balance() (sum int) {
	//tm:split
	for i := range l.cells {
		sum += l.cells[i] + l.entries[i] + churn(i)>>20
	}
	return sum
}

// rotate moves each cell's value into the cell before it.
func (l *ledger) rotate() {
	first := l.cells[0]
	//tm:split
	for i := range size - 1 {
		l.cells[i] = l.cells[i+1] + churn(i)>>20
	}
	l.cells[size-1] = first
}

func TestSplitTransactionsAreAtomic(t *testing.T) {
	l := &ledger{entries: map[int]int{}}
	var turn atomic.Int32
	stop := harness.Repeat(1, func(int) {
		n := int(turn.Add(1))
		l.move(churn(n)%size, n%size)
		time.Sleep(time.Duration(churn(n)%600) * time.Microsecond)
	})
	defer stop()
	harness.Together(2, func(g int) {
		for i := range 40 {
			var sum int
			//tm:atomic
			{
				switch i % 4 {
				case 1:
					l.audits++
				case 2:
					harness.KeepBuffered()
					l.rotate()
				case 3:
					l.rotate()
				}
				sum = l.balance()
			}
			if sum != 0 {
				t.Errorf("the balance is %d", sum)
			}
		}
	})
}

// Tasks must not follow a link to what another goroutine has since made private.
func TestTasksRespectPrivatization(t *testing.T) {
	type record struct {
		names map[int]string
		value any
	}
	shared := &record{map[int]string{0: "a"}, "a"}
	stop := harness.Repeat(1, func(int) {
		var mine *record
		//tm:atomic
		mine, shared = shared, nil
		for i := range 50 {
			mine.names[i], mine.value = "", i
		}
		clear(mine.names)
		mine.names[0], mine.value = "a", "a"
		//tm:atomic
		shared = mine
		time.Sleep(300 * time.Microsecond)
	})
	defer stop()
	for range 100 {
		wrong := 0
		//tm:atomic
		if r := shared; r != nil {
			//tm:split
			for i := range 100 {
				if churn(i) < 0 || r.value != r.names[0] {
					wrong++
				}
			}
		}
		if wrong > 0 {
			t.Fatalf("%d iterations saw private data", wrong)
		}
	}
}

func TestLoopOfTransactionsCommitsInOrder(t *testing.T) {
	var pairs [size][2]int
	stop := harness.Repeat(1, func(int) {
		sound := true
		//tm:atomic
		for i, p := range &pairs {
			sound = sound && p[0] == p[1] && (i == 0 || p[0] <= pairs[i-1][0])
		}
		if !sound {
			t.Error("saw half a transaction, or one before its turn")
		}
		time.Sleep(100 * time.Microsecond)
	})
	defer stop()
	for range 20 {
		//tm:split
		for i := range pairs {
			//tm:atomic
			{
				pairs[i][0]++
				pairs[i][1] += 1 + churn(i)>>20
			}
		}
	}
	stop()
	if last := pairs[size-1]; last != [2]int{20, 20} {
		t.Errorf("the last pair is %v", last)
	}
}

func TestLoopOfTransactionsCountsItsCommits(t *testing.T) {
	xs, before := ramp(), tm.ReadStats()
	//tm:split
	for i := range xs {
		//tm:atomic
		xs[i] = churn(i)
	}
	after := tm.ReadStats()
	if commits := after.Commits - before.Commits; commits < size || after.Tasks == before.Tasks {
		t.Errorf("%d commits and %d tasks for %d transactions", commits, after.Tasks-before.Tasks, size)
	}
}

type exchange struct{ question, answer int }

//tm:atomic
func (e *exchange) read() (question, answer int) { return e.question, e.answer }

// Each iteration waits, without Retry, for an answer to a write of its own.
func TestLoopThatWaitsForAnotherGoroutine(t *testing.T) {
	var e exchange
	defer harness.Repeat(1, func(int) {
		//tm:atomic
		e.answer = e.question
	})()
	//tm:split
	for i := range 5 {
		//tm:atomic
		e.question = i + 1
		for question, answer := e.read(); question != answer; question, answer = e.read() {
		}
	}
	if _, answer := e.read(); answer != 5 {
		t.Errorf("the last answer is %d", answer)
	}
}

func TestPlainLoopRunsWhileATransactionWaitsForIt(t *testing.T) {
	xs, done := ramp(), make(chan bool)
	//tm:atomic(relaxed)
	{
		go func() {
			churnUntil(xs, -1, nil)
			close(done)
		}()
		<-done
	}
	expect(t, "after the loop", xs, churned(size))
}

func TestPlainLoopBlocksNoTransaction(t *testing.T) {
	xs, count := ramp(), 0
	churnUntil(xs, 200, func() {
		harness.Together(1, func(int) {
			//tm:atomic
			count++
		})
	})
	if expect(t, "after the loop", xs, churned(size)); count != 1 {
		t.Errorf("count is %d", count)
	}
}

// Under the race detector, this shows that later rounds leave a alone.
func TestBlockSharesItsVariableWithAGoroutine(t *testing.T) {
	sent := make(chan int)
	//tm:split
	{
		a := churn(1)
		go func() { sent <- a }()
		b := churn(2)
		c := churn(3)
		if got := <-sent; got != churn(1) || b == c {
			t.Errorf("got %d, %d and %d", got, b, c)
		}
	}
}

func TestNoGoroutineIsLeft(t *testing.T) {
	before := runtime.NumGoroutine()
	for range 10 {
		_ = churnAndAbort(ramp())
		harness.PanicOf(func() { churnUntil(ramp(), 99, func() { panic(errStop) }) })
		harness.Together(1, func(int) { churnUntil(ramp(), 99, runtime.Goexit) })
	}
	// Those that have said they are done may not have ended yet.
	for range 1000 {
		if runtime.NumGoroutine() <= before {
			return
		}
		time.Sleep(time.Millisecond)
	}
	t.Errorf("%d goroutines, from %d", runtime.NumGoroutine(), before)
}

// After a lost conflict a transaction compares its reads by value, until it first writes.
func TestSplitAfterAConflictLosesNoUpdate(t *testing.T) {
	var cells [2]struct {
		n int
		_ [120]byte
	}
	var others harness.Tally
	stop := harness.Repeat(1, func(int) {
		//tm:atomic
		cells[1].n++
		others.Add()
		time.Sleep(300 * time.Microsecond)
	})
	const sweeps = 60
	for range sweeps {
		var attempts harness.Tally
		//tm:atomic
		{
			if attempts.Add() == 1 {
				tm.Restart()
			}
			//tm:split
			for i := range cells {
				n, h := cells[i].n, i
				for range 400 {
					h = work(h)
				}
				cells[i].n = n + 1 + h>>30
			}
		}
	}
	if stop(); cells[1].n != sweeps+others.Count() {
		t.Errorf("%d increments have left %d", sweeps+others.Count(), cells[1].n)
	}
}
