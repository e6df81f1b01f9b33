//go:build gotm

// Package forms tests that a transaction means the same in each of its forms: the
// short form, the owner's copy, and the code with barriers.
package forms

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type pair struct{ x, y int }

type state struct {
	a, b  int
	small [8]int8
	pair  pair
	row   [4]int
	text  string
	boxed any
}

// A function runs one small transaction on a state.
type function = func(*state) int

// An outermost transaction tries its short form. Nested, it has the form that its
// parent's mode calls for.
var ways = map[string]func(function, *state) int{
	"outermost": func(f function, s *state) int { return f(s) },
	"nested":    nested,
	"buffered":  buffered,
	"as owner":  asOwner,
}

//tm:atomic
func nested(f function, s *state) int { return f(s) }

//tm:atomic
func buffered(f function, s *state) int {
	harness.KeepBuffered()
	return f(s)
}

var ownings int

//tm:atomic
func asOwner(f function, s *state) int {
	ownings++
	return f(s)
}

//tm:atomic
func undoneAsOwner(f function, s *state) {
	asOwner(f, s)
	tm.Abort(nil)
}

// An example says what a function returns, and what it makes of a state.
type example struct {
	name          string
	f             function
	before, after state
	result        int
}

func checkExamples(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			for name, run := range ways {
				s := e.before
				if result := run(e.f, &s); result != e.result || s != e.after {
					t.Errorf("%s: got %d and %+v, want %d and %+v", name, result, s, e.result, e.after)
				}
			}
			s := e.before
			if undoneAsOwner(e.f, &s); s != e.before {
				t.Errorf("undone: got %+v, want %+v", s, e.before)
			}
		})
	}
}

// checkPanic checks that f panics with a message that holds want, and changes nothing.
func checkPanic(t *testing.T, f function, want string) {
	t.Helper()
	before := state{a: 1, b: 2, text: "old"}
	for name, run := range ways {
		s := before
		if got := fmt.Sprint(harness.PanicOf(func() { run(f, &s) })); !strings.Contains(got, want) || s != before {
			t.Errorf("%s: got the panic %q and %+v, want %q and no change", name, got, s, want)
		}
	}
}
