//go:build gotm

// Package agree checks code in transactions against the same code in plain Go.
package agree

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// Cases are functions that work on a state and return what they saw, by name.
type Cases[S any] map[string]func(s *S) any

// Run runs each case on new states: as plain Go, in a transaction that writes in
// place, and in one that buffers. All must give the same result or panic, and
// the same view of the state. Undone, by Abort or a panic, a case must leave the
// view as it was. None may go irrevocable.
func (cases Cases[S]) Run(t *testing.T, newState func() *S, view func(*S) any) {
	for name, f := range cases {
		t.Run(name, func(t *testing.T) {
			plain, untouched := newState(), view(newState())
			want := outcomeOf(func() any { return f(plain) })
			after := view(plain)
			if want.panicked {
				after = untouched
			}
			before := tm.ReadStats().Irrevocable
			for _, way := range ways[S]() {
				s := newState()
				got := outcomeOf(func() any { return way.run(f, s) })
				if way.commits && !reflect.DeepEqual(got, want) {
					t.Errorf("%s: got %+v, want %+v", way.name, got, want)
				}
				wantView := untouched
				if way.commits {
					wantView = after
				}
				if got := view(s); !reflect.DeepEqual(got, wantView) {
					t.Errorf("%s: left\n%+v\nwant\n%+v", way.name, got, wantView)
				}
				if tm.ReadStats().Irrevocable != before {
					t.Fatalf("%s: went irrevocable: %v", way.name, harness.PanicOf(func() { undo(f, newState()) }))
				}
			}
		})
	}
}

// RunIrrevocably is Run for cases that cannot be undone, and must say so.
func (cases Cases[S]) RunIrrevocably(t *testing.T, newState func() *S, view func(*S) any) {
	for name, f := range cases {
		t.Run(name, func(t *testing.T) {
			plain := newState()
			want := outcomeOf(func() any { return f(plain) })
			for _, run := range []func(func(*S) any, *S) any{commit[S], commitBuffered[S]} {
				s, before := newState(), tm.ReadStats().Irrevocable
				if got := outcomeOf(func() any { return run(f, s) }); !reflect.DeepEqual(got, want) {
					t.Errorf("got %+v, want %+v", got, want)
				}
				if !reflect.DeepEqual(view(s), view(plain)) {
					t.Errorf("left\n%+v\nwant\n%+v", view(s), view(plain))
				}
				if n := tm.ReadStats().Irrevocable - before; n != 1 {
					t.Errorf("%d irrevocable transactions, want 1", n)
				}
			}
		})
	}
}

type outcome struct {
	value    any
	panicked bool
}

func outcomeOf(f func() any) (o outcome) {
	if p := harness.PanicOf(func() { o.value = f() }); p != nil {
		_, isRuntime := p.(interface{ RuntimeError() })
		return outcome{fmt.Sprint(p, ", from the runtime: ", isRuntime), true}
	}
	return o
}

type way[S any] struct {
	name    string
	run     func(func(*S) any, *S) any
	commits bool
}

func ways[S any]() []way[S] {
	return []way[S]{
		{"committed", commit[S], true},
		{"buffered", commitBuffered[S], true},
		{"undone", undo[S], false},
		{"undone as a child", undoChild[S], false},
	}
}

//tm:atomic
func commit[S any](f func(*S) any, s *S) any { return f(s) }

//tm:atomic
func commitBuffered[S any](f func(*S) any, s *S) any {
	harness.KeepBuffered()
	return f(s)
}

//tm:atomic
func undo[S any](f func(*S) any, s *S) any {
	f(s)
	return tm.Abort(nil)
}

//tm:atomic
func undoChild[S any](f func(*S) any, s *S) any {
	harness.KeepBuffered()
	return undo(f, s)
}
