//go:build gotm

package language

import (
	"errors"
	"iter"
	"reflect"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func (s *state) entries() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		defer s.note(-1)
		for n := s.list; n != nil && yield(n.key, n.value); n = n.next {
		}
	}
}

func (s *state) recovering() {
	if recover() != nil {
		s.note(-2)
	}
}

func TestControlFlow(t *testing.T) {
	check(t, cases{
		"goto": func(s *state) any {
		again:
			if s.bump() < 4 {
				goto again
			}
			if s.n == 4 {
				goto end
			}
			s.ints[0] = s.ints[1] + s.m
		end:
			return s.n
		},
		"one label for goto and continue": func(s *state) any {
		rows:
			for _, row := range s.grid {
				for s.m = 0; s.m < len(row); s.m++ {
					if row[s.m]%2 == 0 {
						continue rows
					}
					if row[s.m]++; s.m == 0 {
						goto rows
					}
				}
			}
			return nil
		},
		"type switch": func(s *state) any {
			switch v := s.boxed.(type) {
			case int, nil:
			case point:
				p := &v
				p.x += s.n
				return v
			}
			return nil
		},
		"a variable for each iteration": func(s *state) any {
			var later []func() int
			for i := 0; i < 6; i++ {
				later = append(later, func() int { i += 10; return i })
				i += s.n
			}
			return all(later[0](), later[0](), later[2]())
		},
		"deferred in a loop": func(s *state) any {
			for i := 0; i < 3; i++ {
				defer func() { s.note(i) }()
			}
			return nil
		},
		"range over integers": func(s *state) any {
			for i := range s.m {
				s.m += i + 1
			}
			return nil
		},
		"range over a string": func(s *state) any {
			for i, r := range s.text {
				s.text = "x"
				s.note(i + int(r))
			}
			return nil
		},
		"range over a changing map": func(s *state) any {
			for range s.table {
				s.n++
				clear(s.table)
			}
			return nil
		},
		"range over a function": func(s *state) any {
			sum := 0
			for k, v := range s.entries() {
				defer s.note(k)
				for inner := range s.entries() {
					if sum += v; inner == 2 {
						break
					}
				}
				if k == 2 {
					return sum
				}
			}
			return nil
		},
		"searches": func(s *state) any {
			sum := 0
			for n := s.list; n != nil; n = n.next {
				key := n.key
				sum += key * n.value
			}
			for n := s.list; n != nil; n = n.next {
				if key := n.key; key > 5 {
					break
				}
				sum += n.value
			}
			for n := s.list; ; n = n.next {
				if n.key == 3 {
					return sum + n.value
				}
			}
		},
		"named results": func(s *state) (result any) {
			keep := func() { result = all(result, s.bump()) }
			defer keep()
			defer func() { result = all(result) }()
			return s.bump()
		},
		"recover": func(s *state) any {
			method, value := interface{ recovering() }(s), func() { s.boxed = recover() }
			func() { defer s.recovering(); panic(1) }()
			func() { defer method.recovering(); panic(2) }()
			func() { defer value(); s.n++; panic(3) }()
			return recover()
		},
	})
}

var errUndone = errors.New("undone")

func equal(t *testing.T, got any, want ...any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// bothWays checks f's result, as an outermost transaction's and as a nested one's.
func bothWays(t *testing.T, f func(s *state) any, want ...any) {
	t.Helper()
	equal(t, f(newState()), want...)
	check(t, cases{"nested": f})
}

func TestLeavingABlock(t *testing.T) {
	bothWays(t, func(s *state) any {
	outer:
		for i := range 9 {
			switch {
			default:
				//tm:atomic
				{
					switch s.note(i) {
					case 0:
						continue
					case 1:
						continue outer
					case 2:
						goto next
					case 4:
						break outer
					}
					if i == 3 {
						break
					}
				}
				s.note(-1)
			}
			s.note(-2)
		next:
		}
		//tm:atomic
		if s.n > 0 {
			return all(s.trace)
		}
		return nil
	}, []int{0, 1, 2, 3, -2, 4})
}

func TestLabelledTransaction(t *testing.T) {
	bothWays(t, func(s *state) any {
		//tm:atomic
	loop:
		for {
			switch s.bump() {
			case 2:
				continue loop
			case 3:
				goto loop
			}
			break loop
		}
		return all(s.n)
	}, 4)
}

func deferInBlock(s *state) {
	for i := range 3 {
		//tm:atomic
		{
			defer s.note(s.bump())
			defer func() { s.note(10 + i) }()
			if i == 1 {
				tm.Abort(nil)
			}
		}
	}
	s.note(0)
}

func TestDeferInABlock(t *testing.T) {
	bothWays(t, func(s *state) any { deferInBlock(s); return all(s.trace) }, []int{0, 12, 3, 10, 2})
}

func TestDeclaredVariablesStay(t *testing.T) {
	bothWays(t, func(s *state) any {
		text := ""
		//tm:atomic
		n, text := s.pair()
		//tm:atomic
		var p, missing = &s.at, s.table["z"]
		return all(n, text, *p, missing)
	}, 2, "héllo", point{3, 4}, 0)
}

func endsInBlock(s *state, abort bool) (int, error) {
	//tm:atomic
	{
		if s.bump(); abort {
			return 5, tm.Abort(errUndone)
		}
		return s.n, nil
	}
}

func TestBlockThatEndsItsFunction(t *testing.T) {
	bothWays(t, func(s *state) any { return all(all(endsInBlock(s, true)), all(endsInBlock(s, false))) },
		all(0, errUndone), all(2, nil))
}

func TestOuterLocalsAreRestored(t *testing.T) {
	bothWays(t, func(s *state) any {
		private, captured, pointed, parts := 1, 2, 3, [2]point{}
		change, p := func() { captured++ }, &pointed
		//tm:atomic
		{
			private, parts[1].y = 0, 5
			change()
			*p = 0
			tm.Abort(nil)
		}
		func() {
			defer func() { _ = recover() }()
			//tm:atomic
			for private = range s.entries() {
				change()
				panic("undone")
			}
		}()
		return all(private, captured, pointed, parts, len(s.trace))
	}, 1, 2, 3, [2]point{}, 0)
}

func TestPanicValueSurvives(t *testing.T) {
	s := newState()
	got := harness.PanicOf(func() {
		//tm:atomic
		panic(&node{key: s.bump()})
	})
	equal(t, all(got, s.n), &node{key: 2}, 1)
}

// The order in which these are initialized shows in their values.
var (
	initialized int
	first       = nextNumber()
	second      = func() int { initialized++; return initialized }()
)

//tm:atomic(snapshot)
func nextNumber() int {
	initialized++
	return initialized
}

func TestInitializationOrder(t *testing.T) { equal(t, all(first, second), 1, 2) }
