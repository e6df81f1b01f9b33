//go:build gotm

package language

import (
	"errors"
	"slices"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type sums struct {
	uses   int
	totals []int
	bytes  []byte
}

func (s *sums) add(xs, weights []int) {
	for i, x := range xs {
		s.totals[i] += x * weights[i]
	}
}

func (s *sums) bump(xs []int) {
	for i := range xs {
		s.bytes[i]++
	}
}

// scribble stands for another goroutine, to which the last elements belong.
//
//tm:pure
func scribble(totals []int, bytes []byte) { totals[len(totals)-1], bytes[len(bytes)-1] = 99, 99 }

// sweep first writes, so that the loops are an owner's.
//
//tm:atomic
func (s *sums) sweep(xs, weights []int, abort bool) error {
	s.uses++
	defer scribble(s.totals, s.bytes)
	s.bump(xs)
	if s.add(xs, weights); abort {
		return tm.Abort(errors.ErrUnsupported)
	}
	return nil
}

func TestSweepUndoesExactlyWhatItWrote(t *testing.T) {
	for name, c := range map[string]struct {
		xs, weights   []int
		abort, panics bool
		totals        []int
		bytes         []byte
	}{
		"commit":        {xs: []int{1, 2, 3}, weights: []int{2, 2, 2}, totals: []int{3, 6, 9, 99}, bytes: []byte{2, 3, 4, 4, 99}},
		"abort":         {xs: []int{1, 2, 3}, weights: []int{2, 2, 2}, abort: true},
		"empty":         {abort: true},
		"short operand": {xs: []int{1, 2, 3, 4}, weights: []int{2, 2}, panics: true},
	} {
		s := &sums{totals: []int{1, 2, 3, 4}, bytes: []byte{1, 2, 3, 4, 5}}
		if c.totals == nil {
			c.totals, c.bytes = []int{1, 2, 3, 99}, []byte{1, 2, 3, 4, 99}
		}
		panicked := harness.PanicOf(func() { _ = s.sweep(c.xs, c.weights, c.abort) }) != nil
		if panicked != c.panics || !slices.Equal(s.totals, c.totals) || !slices.Equal(s.bytes, c.bytes) {
			t.Errorf("%s: panicked=%t, left %v and %v", name, panicked, s.totals, s.bytes)
		}
	}
}

func TestSweeps(t *testing.T) {
	check(t, cases{
		"past the end": func(s *state) any {
			s.n++
			short := s.ints[:1]
			for i, x := range s.ints {
				short[i] -= x + 1
			}
			return nil
		},
		"over itself": func(s *state) any {
			s.n++
			rest := s.ints[1:]
			for i := range rest {
				rest[i] += s.ints[i]
			}
			return nil
		},
		"nil holder, no iteration": func(s *state) any {
			s.n++
			var none *sums
			none.add(nil, nil)
			return nil
		},
	})
}
