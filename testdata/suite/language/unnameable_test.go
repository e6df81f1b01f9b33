//go:build gotm

package language

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/language/internal/near"
)

// expect runs f outside a transaction and inside one, and compares what it returns, as printed.
func expect(t *testing.T, want string, f func(s *state) any) {
	t.Helper()
	if got := fmt.Sprint(f(newState())); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	check(t, cases{"nested": func(s *state) any { return fmt.Sprint(f(s)) }})
}

func TestDeclaredVariablesOfUnnameableTypes(t *testing.T) {
	expect(t, "[2 3 1 true 2 6 2 3 2]", func(s *state) any {
		d := near.NewDesk()
		//tm:atomic
		taken := near.Take(&s.n)
		//tm:atomic
		next := taken.Successor()
		//tm:atomic
		first, ok := d.Source.Next()
		//tm:atomic
		made, counter := d.Make(1, 2), near.NewCounter()
		//tm:atomic
		var (
			self  = taken.Itself()
			after = self.Successor()
		)
		return all(taken.N, next.N, first.N, ok, made.N, counter.N, self.N, after.N, s.n)
	})
	expect(t, "[2 4 5 true 2 1 3 9 18 1]", func(s *state) any {
		d := near.NewDesk()
		//tm:atomic
		a, b := d.Slice[1], &d.Array[1]
		//tm:atomic
		c, ok := d.Map[near.High]
		//tm:atomic
		grown, part, whole := append(d.Slice[:1], a), d.Array[1:], *d.Array
		//tm:atomic
		high, twice, fresh := max(1, d.Level, near.High), near.High<<s.n, new(d.Slice[0])
		return all(a.N, b.N, c.N, ok, len(grown), len(part), whole[0].N, high, twice, fresh.N)
	})
	expect(t, "[2 2 1 7]", func(s *state) any {
		d := near.NewDesk()
		//tm:atomic
		boxed, spread := near.Box("", near.Take(&s.n)), near.Box("", d.Slice...)
		//tm:atomic
		cloned, number := slices.Clone(d.Slice), near.Box("", 7)
		return all(boxed.Value.N, spread.Value.N, cloned[0].N, number.Value)
	})
}

func anyValue[K comparable, V any](m map[K]V) (v V) {
	for _, v = range m {
	}
	return v
}

func TestDeclaredVariableFromANamedMap(t *testing.T) {
	//tm:atomic
	v := anyValue(near.NewDesk().Map)
	equal(t, all(v.N), 5)
}

func TestDeclaredVariablesOfHiddenTypes(t *testing.T) {
	expect(t, "[{3} [{3}]]", func(s *state) any {
		type pair struct{ n int }
		outer := pair{2}
		{
			pair := 1
			//tm:atomic
			inner := outer
			inner.n += pair
			//tm:atomic
			list := near.Box("", inner)
			return all(inner, all(list.Value))
		}
	})
}

func TestInferringATypeRunsNothing(t *testing.T) {
	var d *near.Desk
	n := 0
	abort := func() *near.Desk {
		if d == nil {
			tm.Abort(nil)
		}
		return d
	}
	//tm:atomic
	taken, desk := near.Take(&n), abort()
	//tm:atomic
	first, _ := abort().Source.Next()
	if n != 0 || taken.N != 0 || first.N != 0 || desk != nil {
		t.Errorf("after Abort: n = %d, tickets %d and %d", n, taken.N, first.N)
	}
}

func TestOtherSectionsWithUnnameableTypes(t *testing.T) {
	n, d := 0, near.NewDesk()
	func() {
		//tm:isolated(1)
		taken := near.Take(&n)
		//tm:isolated(1)
		{
			defer near.Give(&n, taken)
		}
		n *= 10
	}()
	if n != 11 {
		t.Errorf("isolated: n = %d, want 11", n)
	}
	//tm:split
	{
		a := near.Take(&n)
		b := a.Successor()
		near.Give(&n, b)
	}
	//tm:split
	for d.Level = range 3 {
		n++
	}
	if n != 28 || d.Level != 2 {
		t.Errorf("split: n = %d, level %d; want 28 and 2", n, d.Level)
	}
}

func noteType[T any](s *state) { s.text = reflect.TypeFor[T]().Name() }

func TestDeferredOperandsOfUnnameableTypes(t *testing.T) {
	expect(t, "[25 [3 2 1]]", func(s *state) any {
		func() {
			//tm:atomic
			{
				defer s.note(1)
				defer near.Give(&s.n, near.Take(&s.n))
				type local struct{ n int }
				defer func(l local) { s.note(l.n) }(local{2})
				defer s.note(3)
				defer near.Rate(&s.n, 1<<s.m-1, s.m == 2)
				s.m = 0
			}
			s.n *= 10
		}()
		return all(s.n, s.trace)
	})
	expect(t, "[stop 4]", func(s *state) any {
		func() {
			//tm:atomic
			defer near.Rescue(&s.boxed, &s.n, near.Take(&s.n))
			panic("stop")
		}()
		return all(s.boxed, s.n)
	})
	expect(t, "[on 4]", func(s *state) any {
		func() {
			defer func() { s.boxed = recover() }()
			//tm:atomic
			defer near.Give(&s.n, near.Take(&s.n))
			panic("on")
		}()
		return all(s.boxed, s.n)
	})
}

const shadowedConstant = 1

func TestDeferredCallsKeepTheBlocksNames(t *testing.T) {
	s := newState()
	func() {
		//tm:atomic
		{
			const shadowedConstant = 2
			type point struct{}
			defer s.note(shadowedConstant)
			defer func(f func(*state)) { f(s) }(noteType[point])
			defer noteSize[point](s)
		}
	}()
	s.note(shadowedConstant)
	if want := []int{0, 2, 1}; !slices.Equal(s.trace, want) || s.text != "point" {
		t.Errorf("got %v and %q, want %v and point", s.trace, s.text, want)
	}
}

func noteSize[T any](s *state) { s.note(int(reflect.TypeFor[T]().Size())) }

func TestUntypedValuesOfUnnameableTypes(t *testing.T) {
	expect(t, "[2 true near.answer]", func(s *state) any {
		d := near.NewDesk()
		s.n, d.Level, d.Answer = 0, 1<<s.n, s.n == 1
		return all(d.Level, d.Answer, fmt.Sprintf("%T", d.Answer && s.bump() > 0))
	})
	expect(t, "[3 4]", func(s *state) any {
		d := near.NewDesk()
		for d.Level = range 4 {
			s.note(0)
		}
		return all(d.Level, len(s.trace))
	})
}

func exchange[T any](a, b *T) { *a, *b = *b, *a }

func onEnds[T any](list []T, f func(a, b *T)) { f(&list[0], &list[len(list)-1]) }

func mapped[T, U any](list []T, f func(T) U) (out []U) {
	for _, x := range list {
		out = append(out, f(x))
	}
	return out
}

func itself[T any](x T) T { return x }

func TestGenericFunctionValuesOfUnnameableTypes(t *testing.T) {
	equal(t, all(firstAtStart), 1)
	expect(t, "[2 1 9 2]", func(s *state) any {
		d := near.NewDesk()
		onEnds(d.Slice, exchange)
		d.Swap = exchange
		d.Swap(&d.Slice[1], &d.Array[0])
		levels := mapped(d.Slice, itself)
		//tm:atomic
		again := mapped(levels, itself)
		return all(d.Slice[0].N, d.Array[0].N, slices.MaxFunc(append(d.Levels, near.High), cmp.Compare), again[0].N)
	})
}

func nextOf[S interface{ Successor() T }, T any](source S, c chan T) any {
	{
		type T struct{}
		//tm:atomic
		next := source.Successor()
		//tm:isolated(*)
		received, ok := <-c
		_ = T{}
		return all(next, received, ok)
	}
}

func TestDeclaredVariablesOfHiddenTypeParameters(t *testing.T) {
	c := make(chan step, 1)
	c <- 5
	equal(t, nextOf(step(1), c), step(2), step(5), true)
}

type step int

func (s step) Successor() step { return s + 1 }

var firstAtStart = mapped(near.NewDesk().Slice, itself)[0].N
