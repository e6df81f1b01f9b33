//go:build gotm

package forms

import (
	"runtime"
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

//tm:atomic
func storeAt(s *state, i int) {
	s.a++
	s.row[i] = 1
}

//tm:atomic
func divide(s *state, by int) {
	s.text = "new"
	s.a /= by
}

//tm:atomic
func divideByStored(s *state) int {
	s.b = 0
	return s.a / s.b
}

//tm:atomic
func assertInt(s *state) int {
	s.boxed = "text"
	return s.boxed.(int)
}

func mustBeSmall(n int) int {
	if n > 1 {
		panic("too large")
	}
	return n
}

//tm:atomic
func checkAfterStore(s *state) int {
	s.a++
	return mustBeSmall(s.a)
}

//tm:atomic
func throw(s *state) int {
	if s.a++; s.a > 1 {
		panic("thrown")
	}
	return 0
}

//tm:atomic
func callThenIndex(s *state, xs []int) int {
	s.exchangeA(7)
	return xs[0]
}

//tm:atomic
func callIntoNil(s *state, p *int) { *p = s.exchangeA(7) }

func TestPanicHalfWayChangesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		f    function
		want string
	}{
		"a load through nil":      {func(s *state) int { return move(&s.a, nil, 1) }, "nil pointer"},
		"a store through nil":     {func(s *state) int { return overwrite(&s.a, nil) }, "nil pointer"},
		"an index":                {func(s *state) int { storeAt(s, 4); return 0 }, "index out of range [4]"},
		"a division":              {func(s *state) int { divide(s, 0); return 0 }, "divide by zero"},
		"a stored divisor":        {divideByStored, "divide by zero"},
		"an assertion":            {assertInt, "is string, not int"},
		"a callee":                {checkAfterStore, "too large"},
		"a call of panic":         {throw, "thrown"},
		"an index after a callee": {func(s *state) int { return callThenIndex(s, nil) }, "index out of range [0]"},
		"a store after a callee":  {func(s *state) int { callIntoNil(s, nil); return 0 }, "nil pointer"},
	} {
		t.Run(name, func(t *testing.T) { checkPanic(t, c.f, c.want) })
	}
}

func raise(value any) { panic(value) }

//tm:atomic
func fillAndPanic(s *state) { fill(s, &pair{x: 1}) }

func fill(s *state, p *pair) {
	if p.y = 2; s.a == 1 {
		panic(p)
	} else if s.a == 2 {
		raise(p)
	}
}

func TestPanicValueKeepsItsFields(t *testing.T) {
	checkPanic(t, func(s *state) int { fillAndPanic(s); return 0 }, "&{1 2}")
	checkPanic(t, func(*state) int { fillAndPanic(&state{a: 2}); return 0 }, "&{1 2}")
}

func seenByDeferredLiteral(s *state) (seen int) {
	n := 1
	defer func() { _, seen = recover(), n }()
	//tm:atomic
	{
		n = 2
		s.row[s.a] = n
	}
	return 0
}

func seenAfterLiteral(s *state) int {
	n := 1
	func() {
		defer func() { _ = recover() }()
		//tm:atomic
		{
			n = 2
			s.row[s.a] = n
		}
	}()
	return n
}

func swallow() { _ = recover() }

func seenAsResult(s *state) (n int) {
	n = 1
	defer swallow()
	//tm:atomic
	{
		n = 2
		s.row[s.a] = n
	}
	return n
}

func seenAsOuterResult(s *state) (p pair) {
	p.x = 1
	defer swallow()
	func() {
		//tm:atomic
		{
			p.x = 2
			s.row[s.a] = 2
		}
	}()
	return p
}

func TestPanicRestoresLocals(t *testing.T) {
	bad, good, stored := state{a: 4}, state{}, state{row: [4]int{2}}
	outerResult := func(s *state) int { return seenAsOuterResult(s).x }
	checkExamples(t, []example{
		{"named by a deferred literal", seenByDeferredLiteral, bad, bad, 1},
		{"outside a literal that recovers", seenAfterLiteral, bad, bad, 1},
		{"a result", seenAsResult, bad, bad, 1},
		{"a result outside a literal", outerResult, bad, bad, 1},
		{"with no panic", seenByDeferredLiteral, good, stored, 2},
	})
}

//tm:atomic
func exit(s *state) {
	if s.a++; s.a > 0 {
		runtime.Goexit()
	}
}

func TestGoexitHalfWayChangesNothing(t *testing.T) {
	var s state
	harness.Together(1, func(int) { exit(&s) })
	if move(&s.a, &s.b, 1); s != (state{a: -1, b: 1}) {
		t.Errorf("got %+v, want only the later transaction's changes", s)
	}
}
