//go:build gotm && go1.21

package language

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/language/internal/near"
)

// The constraint above makes the iterations of this file's loops share their variables.
func TestLoopsBeforeGo122(t *testing.T) {
	bothWays(t, func(s *state) any {
		var later []func() int
		for i := 0; i < 2; i++ {
			later = append(later, func() int { return i })
		}
		for _, v := range s.ints {
			later = append(later, func() int { return v })
		}
		func() {
			for i, v := range s.ints {
				defer func() { s.note(i + v) }()
				s.n++
			}
		}()
		return all(later[0](), later[2](), s.trace)
	}, 2, 30, []int{32, 32, 32})
}

func TestSharedLoopVariablesOfUnnameableTypes(t *testing.T) {
	expect(t, "[2 2 4 4 14 2 2]", func(s *state) any {
		d := near.NewDesk()
		var later []func() int
		for _, d := range d.Slice {
			later = append(later, func() int { return d.N })
		}
		for _, v := range d.Array {
			later = append(later, func() int { return v.N })
		}
		for k, v := range d.Map {
			later = append(later, func() int { return int(k) + v.N })
		}
		//tm:split
		for _, v := range d.Slice {
			later = append(later, func() int { return v.N })
		}
		for _, f := range later {
			s.note(f())
		}
		return s.trace
	})
}
