//go:build gotm

package language

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
)

// holding returns a closed channel with those values in it.
func holding[T any](values ...T) chan T {
	c := make(chan T, len(values))
	for _, v := range values {
		c <- v
	}
	close(c)
	return c
}

func firstOf[C ~chan T, T any](a, b C) (T, bool) {
	select {
	case v, ok := <-a:
		return v, ok
	case v := <-b:
		return v, false
	}
}

func sumOf[C chan int | <-chan int](c C) (sum int) {
	for n := range c {
		sum += n
	}
	return sum
}

func TestChannels(t *testing.T) {
	type flag bool
	agree.Cases[state]{
		"operands are evaluated once, in order": func(s *state) any {
			c, never := make(chan int, 1), func(int) chan int { return nil }
			select {
			case s.ints[s.bump()%2] = <-never(s.bump()):
			case c <- s.bump():
				s.m = s.bump()
			case never(s.bump()) <- s.bump():
			}
			return <-c
		},
		"a target is evaluated after its receive": func(s *state) any {
			select {
			case s.ints[s.bump()%2], s.ok = <-holding(s.bump()):
			case <-make(chan int):
			}
			return nil
		},
		"values are converted": func(s *state) any {
			var held, ok any
			var open flag
			floats, pointers := make(chan float64, 1), make(chan *int, 1)
			for range 4 {
				select {
				case floats <- 1:
				case pointers <- nil:
				case held, open = (<-holding[int]()):
					held = s.n
				}
			}
			select {
			case held, open = <-holding(s.n):
			case <-make(chan int):
			}
			select {
			case _, ok = <-holding(1):
			case <-make(chan int):
			}
			return []any{held, open, ok}
		},
		"declared variables may be shared, and hide others": func(s *state) any {
			c := holding(3)
			select {
			case c, ok := <-c:
				p := &c
				*p += s.bump()
				return []any{c, ok}
			case <-make(chan int):
				return nil
			}
		},
		"break and continue": func(s *state) any {
			c := holding(1, 2, 3, 4)
		loop:
			for {
			choice:
				select {
				case n := <-c:
					switch n {
					case 1:
						continue
					case 2:
						break choice
					case 4:
						break loop
					}
					if s.m += n; n == 3 {
						break
					}
					s.m = -1
				case <-make(chan int):
				}
				s.bump()
			}
			return nil
		},
		"range": func(s *state) any {
			var seen []*int
			for n := range holding(1, 2, 3) {
				if seen = append(seen, &n); n == 2 {
					continue
				}
				s.n += n
			}
			return *seen[0] + *seen[1]
		},
		"generic": func(s *state) any {
			v, ok := firstOf(nil, holding("b"))
			return []any{v, ok, sumOf(holding(1, 2))}
		},
	}.RunIrrevocably(t, newState, whole)
}
