//go:build gotm

package forms

import (
	"reflect"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// In a synctest bubble, Wait returns only once the sleeper is really asleep.
func TestShortFormWakesSleepers(t *testing.T) {
	for name, c := range map[string]struct {
		ready func(*state) bool
		wake  func(*state)
	}{
		"a word":                 {func(s *state) bool { return s.a < 0 }, func(s *state) { move(&s.a, &s.b, 1) }},
		"the second store":       {func(s *state) bool { return s.b > 0 }, func(s *state) { move(&s.a, &s.b, 1) }},
		"a byte":                 {func(s *state) bool { return s.small[5] > 0 }, func(s *state) { bumpBytes(&s.small[5], &s.small[6]) }},
		"the end of a struct":    {func(s *state) bool { return s.pair.y > 0 }, func(s *state) { wholeThenPart(&s.pair, &s.a) }},
		"a part of a struct":     {func(s *state) bool { return s.pair != pair{} }, func(s *state) { overwrite(&s.pair.y, &s.a) }},
		"a string":               {func(s *state) bool { return s.text != "" }, func(s *state) { rename(s, "x") }},
		"an appended element":    {func(s *state) bool { return s.row[1] > 0 }, func(s *state) { push(new(s.row[:1]), 1) }},
		"a callee's store":       {func(s *state) bool { return s.a > 0 }, func(s *state) { callLast(s) }},
		"a read that is unknown": {func(s *state) bool { return !reflect.ValueOf(s).Elem().Field(0).IsZero() }, func(s *state) { callLast(s) }},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s, other := new(state), new(state)
				var woken atomic.Bool
				go func() {
					//tm:atomic
					if !c.ready(s) {
						tm.Retry()
					}
					woken.Store(true)
				}()
				synctest.Wait()
				c.wake(other)
				if synctest.Wait(); woken.Load() || !c.ready(other) {
					t.Fatalf("after a change to another state, that is %+v and woken is %t", *other, woken.Load())
				}
				c.wake(s)
				if synctest.Wait(); !woken.Load() || *s != *other {
					t.Errorf("got %+v and woken %t, want %+v and true", *s, woken.Load(), *other)
				}
			})
		})
	}
}

//tm:atomic
func take(p *int) {
	if *p == 0 {
		tm.Retry()
	}
	*p--
}

// Each goroutine has a short form while there is a token for it, and sleeps otherwise.
func TestNoWakeUpIsLost(t *testing.T) {
	const rounds = 2000
	synctest.Test(t, func(t *testing.T) {
		var s state
		go func() {
			for range rounds {
				take(&s.a)
				add(&s.b, &s.b, 1)
			}
		}()
		for range rounds {
			add(&s.a, &s.a, 1)
			take(&s.b)
		}
		if synctest.Wait(); s != (state{}) {
			t.Errorf("got %+v, want no tokens left", s)
		}
	})
}
