//go:build gotm && go1.21

package language

import "testing"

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
