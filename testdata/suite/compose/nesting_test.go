//go:build gotm

// Package compose tests nesting, hooks, waiting, choice and fast reads.
package compose

import (
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

var errStop = errors.New("stop")

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// A state has memory of each kind that is undone in its own way.
type state struct {
	word  int
	small int8
	text  string
	list  []int
}

func (s *state) set(n int) {
	s.word, s.small, s.text, s.list = n, int8(n), string(rune('a'+n)), append(s.list, n)
}

// after returns the state that the given calls of set lead to.
func after(steps ...int) (s state) {
	for _, n := range steps {
		s.set(n)
	}
	return s
}

// bothWays runs a test with writes in place and with writes buffered. The test
// passes the body of its outermost transaction to atomically.
func bothWays(t *testing.T, test func(t *testing.T, atomically func(func()))) {
	t.Run("in place", func(t *testing.T) {
		test(t, func(body func()) {
			//tm:atomic
			body()
		})
	})
	t.Run("buffered", func(t *testing.T) {
		test(t, func(body func()) {
			//tm:atomic
			{
				harness.KeepBuffered()
				body()
			}
		})
	})
}

func TestClosedChildIsUndoneAlone(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s, seen := new(state), 0
		atomically(func() {
			s.set(1)
			//tm:atomic
			{
				s.set(2)
				//tm:atomic
				s.set(3)
				tm.Abort(nil)
			}
			seen = s.word
			//tm:atomic
			s.set(4)
		})
		expect(t, "seen after the Abort", seen, 1)
		expect(t, "state", *s, after(1, 4))
	})
}

func TestParentUndoesCommittedChild(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s := new(after(1))
		atomically(func() {
			//tm:atomic
			s.set(2)
			tm.Abort(nil)
		})
		expect(t, "state", *s, after(1))
	})
}

func TestChildRestoresLocalsAndMaps(t *testing.T) {
	m, outer, inner := map[int]int{1: 1, 2: 2}, 0, 0
	//tm:atomic
	{
		local := 1
		outer, m[1] = 1, 10
		//tm:atomic
		{
			local, outer, m[1], m[3] = 2, 2, 20, 3
			delete(m, 2)
			clear(m)
			m[4] = 4
			tm.Abort(nil)
		}
		inner = local
	}
	expect(t, "locals", [2]int{outer, inner}, [2]int{1, 1})
	expect(t, "map", m, map[int]int{1: 10, 2: 2})
}

func TestChildRestoresWhatItsParentMade(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		var s *state
		atomically(func() {
			s = &state{}
			s.set(1)
			//tm:atomic
			{
				s.set(2)
				tm.Abort(nil)
			}
		})
		expect(t, "state", *s, after(1))
	})
}

//tm:atomic
func (s *state) failingFunction() (n int, text string, err error) {
	s.set(9)
	n, text = 1, "lost"
	return 2, "lost too", tm.Abort(fmt.Errorf("at %d: %w", s.word, errStop))
}

func (s *state) failingLastBlock() (int, error) {
	//tm:atomic
	{
		s.set(9)
		return 1, tm.Abort(errStop)
	}
}

func TestAbortReturnsZeroValuesAndItsError(t *testing.T) {
	s := new(state)
	want := []any{0, "", "at 9: stop", true, 0, errStop}
	calls := func() []any {
		n, text, err := s.failingFunction()
		m, blockErr := s.failingLastBlock()
		return []any{n, text, err.Error(), errors.Is(err, errStop), m, blockErr}
	}
	expect(t, "outermost", calls(), want)
	//tm:atomic
	nested := calls()
	expect(t, "nested", nested, want)
	expect(t, "state", *s, state{})
}

func (s *state) surviveAPanickingChild() (value any) {
	defer func() { value = recover() }()
	//tm:atomic
	{
		s.set(2)
		panic(errStop)
	}
}

func TestPanicUndoesOnlyTheLevelsThatItLeaves(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s := new(state)
		var value any
		atomically(func() {
			s.set(1)
			value = s.surviveAPanickingChild()
			s.set(3)
		})
		expect[any](t, "recovered", value, errStop)
		expect(t, "state", *s, after(1, 3))
	})
}

func swallow(f func()) {
	defer func() { _ = recover() }()
	f()
}

func TestRecoverCannotStopAnAbort(t *testing.T) {
	s := new(state)
	//tm:atomic
	{
		s.set(1)
		swallow(func() { tm.Abort(nil) })
		s.set(2)
	}
	expect(t, "state", *s, state{})
}

func TestFlatChildAbortsItsParentOnly(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s := new(state)
		var err error
		atomically(func() {
			s.set(1)
			//tm:atomic(flat)
			s.set(2)
			err = s.parentOfFlat()
		})
		expect(t, "the parent's error", err, errStop)
		expect(t, "state", *s, after(1, 2))
	})
}

//tm:atomic
func (s *state) parentOfFlat() error {
	s.set(3)
	_ = s.failingFlat()
	s.set(5)
	return nil
}

//tm:atomic(flat)
func (s *state) failingFlat() error {
	s.set(4)
	return tm.Abort(errStop)
}

func TestOutermostFlatIsAnOrdinaryTransaction(t *testing.T) {
	s := new(state)
	expect(t, "error", s.failingFlat(), errStop)
	expect(t, "state", *s, state{})
}

func TestRestartRunsTheOutermostAgain(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s, attempts := new(state), new(harness.Tally)
		atomically(func() {
			n := attempts.Add()
			s.set(1)
			//tm:atomic
			if s.set(2); n < 10 {
				tm.Restart()
			}
		})
		expect(t, "state", *s, after(1, 2))
		expect(t, "ran ten times", attempts.Count() >= 10, true)
	})
}

// String is called by fmt, which knows nothing of transactions.
type ticketer struct{ next int }

//tm:atomic
func (k *ticketer) String() string {
	k.next++
	return fmt.Sprint(k.next)
}

func TestReentryThroughUninstrumentedCodeNests(t *testing.T) {
	k, text := new(ticketer), ""
	//tm:atomic
	{
		k.next = 10
		//tm:atomic
		{
			_ = fmt.Sprintf("%v!", k)
			tm.Abort(nil)
		}
		text = fmt.Sprintf("%v!", k)
	}
	expect(t, "text", text, "11!")
	expect(t, "next", k.next, 11)
}

// descend nests one level for each cell. The level with abortAt cells left aborts.
//
//tm:atomic
func descend(cells []int, total *int, abortAt int) {
	if len(cells) == 0 {
		return
	}
	cells[0]++
	*total++
	if descend(cells[1:], total, abortAt); len(cells) == abortAt {
		tm.Abort(nil)
	}
}

func TestFiveThousandLevels(t *testing.T) {
	const levels, undone = 5000, 2000
	bothWays(t, func(t *testing.T, atomically func(func())) {
		cells, total := make([]int, levels), new(0)
		atomically(func() { descend(cells, total, undone) })
		expect(t, "total", *total, levels-undone)
		for i, v := range cells {
			if (v == 1) != (i < levels-undone) {
				t.Fatalf("cell %d is %d", i, v)
			}
		}
	})
}

//tm:atomic
func sink(depth int, total *int, bottom func()) {
	if *total++; depth == 0 {
		bottom()
		return
	}
	sink(depth-1, total, bottom)
}

func TestUnwindingFromFiveThousandLevels(t *testing.T) {
	total, attempts := new(0), new(harness.Tally)
	expect[any](t, "panic", harness.PanicOf(func() { sink(5000, total, func() { panic(errStop) }) }), errStop)
	sink(5000, total, func() {
		if attempts.Add() == 1 {
			tm.Restart()
		}
	})
	expect(t, "total", *total, 5001)
}
