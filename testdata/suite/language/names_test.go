//go:build gotm

package language

import (
	"testing"

	. "github.com/gotm-dev/gotm/runtime/tm"
	. "github.com/gotm-dev/gotm/testdata/suite/language/internal/near"
)

func tm_clone_increment(tm_tx *int, tm_rt, tm_v1 int) { *tm_tx += tm_rt + tm_v1 }

func hidesBuiltins(s *state) (nil int) {
	true, false, len, new, append := 0, 1, 2, 3, 4
	type bool struct{}
	type int = string
	//tm:atomic
	for i := s.n; i < 3 && s.m > 0; i += s.n {
		defer s.note(i)
		s.table[int("k")] += true + false + len + new + append
		if _ = (bool{}); i == 2 {
			return s.m
		}
	}
	return
}

func hidesItsOwnNames(state *state, point point) (hidesItsOwnNames int) {
	state.at, state.small[0] = point, 1<<state.n
	return state.bump()
}

//tm:atomic
func hidesConstants(s *state, nil, true int) { s.n += nil + true }

//tm:atomic
func hidesAndIdles(true, false int) {}

func hidesLen(s *state, len int) {
	for i := range s.ints {
		s.ints[i] = len
	}
}

func TestNames(t *testing.T) {
	check(t, cases{
		"like generated ones": func(s *state) any { tm_clone_increment(&s.n, s.m, 1); increment(&s.n); return nil },
		"builtins hidden":     func(s *state) any { return hidesBuiltins(s) },
		"constants hidden":    func(s *state) any { hidesConstants(s, 1, 2); hidesAndIdles(1, 2); return nil },
		"len hidden":          func(s *state) any { s.n++; hidesLen(s, 7); return nil },
		"types hidden":        func(s *state) any { return hidesItsOwnNames(s, point{1, 1}) },
		"dot imports": func(s *state) any {
			//tm:atomic
			{
				Twice(&s.n)
				Abort(nil)
			}
			return Twice(&s.m)
		},
	})
}
