//go:build gotm

//lint:file-ignore U1000 It misses the uses of types that a generic function declares.

package language

import (
	"fmt"
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/language/internal/near"
)

type shape interface{ area() int }

type grower interface{ grow(int) }

type square struct{ side int }

func (q square) area() int    { return q.side * q.side }
func (q *square) grow(by int) { q.side += by }

type wrapper struct{ *square }

// louder overrides one of the methods that it embeds.
type louder struct{ wrapper }

func (l louder) grow(by int) { l.side += 10 * by }

type anyShape struct{ shape }

func increment(p *int) { *p++ }

func addAll(p *int, more ...int) {
	for i := range more {
		*p += more[i]
		more[i] = 0
	}
}

func unnamed(*state, int) int                   { return 1 }
func blank(_ int, s *state, _ ...int) (_ int)   { s.n++; return }
func (*square) anonymous(_ string, p *int) bool { *p++; return true }

var madeOutside = func(s *state) { s.m++ }

func TestCalls(t *testing.T) {
	check(t, cases{
		"function values": func(s *state) any {
			for _, f := range []func(*int){increment, func(p *int) { *p *= s.m }, func(p *int) { *p-- }} {
				f(&s.n)
			}
			madeOutside(s)
			return nil
		},
		"variadic": func(s *state) any {
			f := addAll
			f(&s.n, s.m, s.m)
			f(&s.n)
			addAll(&s.m, s.ints...)
			return nil
		},
		"blank parameters": func(s *state) any { return all(unnamed(s, 1), blank(1, s), s.square.anonymous("", s.p)) },
		"recursive closure": func(s *state) any {
			var walk func(*node) int
			walk = func(n *node) int {
				if n == nil {
					return 0
				}
				n.value += walk(n.next)
				return n.value
			}
			return walk(s.list)
		},
		"interfaces": func(s *state) any {
			s.shape.(grower).grow(1)
			return all(s.shape.area(), shape(s.square).area())
		},
		"method expressions": func(s *state) any {
			(*square).grow(&s.square, 1)
			grow := grower.grow
			grow(s.wrapper, 2)
			return all((*square).area(&s.square), wrapper.area(s.wrapper), shape.area(s.shape))
		},
		"embedded": func(s *state) any {
			s.wrapper.side++
			for _, g := range []grower{s.wrapper, &s.wrapper, louder{s.wrapper}, &louder{s.wrapper}} {
				g.grow(1)
			}
			return all(shape(anyShape{s.wrapper}).area(), anyShape{s.shape}.area())
		},
		"embedded in a local type": func(s *state) any {
			type local struct {
				n int
				*square
			}
			local{1, &s.square}.grow(1)
			struct{ wrapper }{s.wrapper}.grow(2)
			grower(local{1, &s.square}).grow(3)
			grower(&struct{ louder }{louder{s.wrapper}}).grow(4)
			return shape(struct{ shape }{s.shape}).area()
		},
		"embedded but unexported": func(s *state) any {
			x := &s.things
			x.Direct.Total++
			x.Indirect.Total += 2
			return all(x.Direct.Raise(1), x.Indirect.Raise(1), x.Abstract.Raise(1), x.Direct.Get(), x.Indirect.Get(), x.Hidden.Raise(1))
		},
		"package not imported": func(s *state) any {
			s.things.Stack.Push(s.text)
			add := s.things.Counter.Add
			return all(s.things.Counter.Add(2), add(3))
		},
	})
}

type stack[T any] struct{ items []T }

func (s *stack[T]) push(x T) { s.items = append(s.items, x) }
func (s stack[_]) size() int { return len(s.items) }

type pile[T any] = stack[T]

type index[K comparable] = map[K]int

func count[M ~map[K]int, K comparable](m M, k K) { m[k]++ }

func swap[T any](a, b *T) { *a, *b = *b, *a }

func growAll[T any, P interface {
	*T
	grower
}](all []T) {
	for i := range all {
		P(&all[i]).grow(i + 1)
	}
}

func firstByte[T string | []byte](x T) string { return string(append([]byte{x[0]}, x...)) }

func setFirst[T []int | *[3]int](x T) { x[0] = -len(x) }

func TestGenerics(t *testing.T) {
	check(t, cases{
		"functions": func(s *state) any {
			swap(&s.n, &s.m)
			swap[point](&s.at, &s.points[0])
			count(index[string](s.table), "a")
			return near.Twice(s.p)
		},
		"instances as values": func(s *state) any {
			var inferred func(a, b *int) = swap
			explicit := near.Twice[int]
			inferred(s.p, &s.n)
			return explicit(&s.n)
		},
		"types and aliases": func(s *state) any {
			p := &pile[int]{s.ints}
			push := p.push
			push(1)
			interface{ push(int) }(p).push(2)
			(*pile[int]).push(p, 3)
			return all(p.size(), interface{ size() int }(*p).size())
		},
		"methods of type parameters": func(s *state) any {
			squares := []square{s.square, {}}
			growAll(squares)
			s.square = squares[0]
			return squares
		},
		"several underlying types": func(s *state) any {
			s.bytes[0] = 'x'
			setFirst(s.ints)
			setFirst(s.array)
			return all(firstByte(s.text), firstByte(s.bytes))
		},
	})
}

// remember counts its calls under a key that only it can name.
func remember[T any](s *state) (n int, name string) {
	const size = 2
	type part [size]T
	type key struct{ *part }
again:
	s.keyed[key{}]++
	n, ok := s.keyed[key{}]
	if n == 0 {
		goto again
	}
	if _, again := s.boxed.(key); again && ok {
		name = fmt.Sprintf("%T", s.boxed)
	}
	s.boxed = key{}
	return
}

func TestLocalTypesAreTheSameInsideAndOut(t *testing.T) {
	s := newState()
	remember[int](s)
	//tm:atomic
	n, name := remember[int](s)
	equal(t, all(n, name), 2, "language.key[int]")

	box := func(x any) bool {
		type token int
		s.boxed = token(1)
		return x == s.boxed
	}
	box(nil)
	//tm:atomic
	same := box(s.boxed)
	equal(t, all(same), true)
}

var sink func(int) int

func TestLiteralThatCapturesNothingAllocatesNothing(t *testing.T) {
	allocations := testing.AllocsPerRun(10, func() { sink = func(n int) int { return n + 1 } })
	//tm:atomic
	got := sink(1)
	equal(t, all(allocations, got), 0.0, 2)
}

func TestWhatCannotBeUndone(t *testing.T) {
	cases{
		"channels": func(s *state) any {
			c := make(chan int, 3)
			c <- s.bump()
			c <- s.bump()
			s.m, s.ok = <-c
			close(c)
			for s.ints[0] = range c {
			}
			return nil
		},
		"select": func(s *state) any {
			s.n++
			select {
			case make(chan int) <- 1:
			default:
				defer s.bump()
				return s.n
			}
			return nil
		},
		"go": func(s *state) any {
			done := make(chan int)
			go func(n int) { done <- n + s.n }(s.bump())
			return <-done
		},
		"a panic keeps the effects": func(s *state) any {
			s.n++
			done := make(chan int)
			close(done)
			<-done
			panic(s.bump())
		},
	}.RunIrrevocably(t, newState, whole)
}
