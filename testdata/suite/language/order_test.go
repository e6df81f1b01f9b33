//go:build gotm

package language

import "testing"

func TestBuiltinsAndLogicKeepTheirPlaceAmongCalls(t *testing.T) {
	check(t, cases{
		"len": func(s *state) any {
			xs := []int{1, 2}
			return len(xs)*10 + func() int { xs = xs[:1]; s.n++; return 0 }()
		},
		"cap, min and real": func(s *state) any {
			xs, n, c := make([]int, 1, 4), 3, 2i+1
			return all(cap(xs), min(n, 9), real(c), func() int { xs, n, c = nil, 0, 0; return s.n }(), len(xs))
		},
		"an index": func(s *state) any {
			xs := []int{1, 2}
			s.ints[len(xs)] = func() int { xs = nil; return 7 }()
			return xs
		},
		"logic": func(s *state) any {
			a, b := true, true
			return all(a && b, !a || flag(b) == s.flag, s.n > 0 && func() bool { a = false; return a }())
		},
		"a panic before a call": func(s *state) (result any) {
			defer func() { result = recover() != nil }()
			zero := s.n - 1
			return max(1/zero, 1) + s.bump()
		},
	})
}
