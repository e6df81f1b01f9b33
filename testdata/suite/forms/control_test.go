//go:build gotm

package forms

import (
	"errors"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// leave leaves its block in the way that s.b names.
func leave(s *state) (trail int) {
	steps := 0
outer:
	for range 2 {
		for range 2 {
			//tm:atomic
			{
				s.a++
				steps++
				if s.b == 1 {
					break
				} else if s.b == 2 {
					continue
				} else if s.b == 3 {
					break outer
				} else if s.b == 4 {
					continue outer
				} else if s.b == 5 {
					goto end
				} else if s.b == 6 {
					return 1000 + s.a
				}
			}
			trail += 10
		}
		trail += 100
	}
	trail += 2000
end:
	return trail + steps
}

func leaveLoop(s *state) int {
	//tm:atomic
	{
		s.a = 3
		for i, x := range s.row {
			if x == s.a {
				return i
			}
		}
		s.b++
	}
	return -1
}

func leaveSwitch(s *state) int {
	switch {
	default:
		//tm:atomic
		if s.a++; s.a > 0 {
			break
		}
		return 1
	}
	return 2
}

func declare(s *state) int {
	//tm:atomic
	sum, count := s.a+s.b, len(s.text)
	//tm:atomic
	var old = s.exchangeA(sum)
	return 100*sum + 10*count + old
}

func (s *state) exchangeA(n int) int {
	old := s.a
	s.a = n
	return old
}

var errFunds = errors.New("not enough")

//tm:atomic
func withdraw(s *state, n int) (left int, err error) {
	if s.a -= n; s.a < 0 {
		return s.a, tm.Abort(errFunds)
	}
	return s.a, nil
}

func withdrawFive(s *state) int {
	left, err := withdraw(s, 5)
	if err == errFunds {
		return left - 100
	}
	return left
}

// countAndAbort has its short form change a local variable, and then give up.
func countAndAbort(s *state) int {
	count := 0
	//tm:atomic
	{
		count++
		if s.a++; s.b < 0 {
			tm.Abort(nil)
		}
		if s.b > 0 {
			clear(s.row[:])
		}
	}
	return count
}

//tm:atomic
func callLast(s *state) int {
	if s.b > 0 {
		return s.exchangeA(7)
	}
	s.exchangeA(8)
	return -1
}

//tm:atomic
func callThenRead(s *state) int {
	old := s.exchangeA(7)
	return old + s.a
}

//tm:atomic
func deferOnOnePath(s *state) (n int) {
	if s.a++; s.b > 0 {
		defer s.exchangeA(50)
	}
	return s.a
}

func TestExits(t *testing.T) {
	checkExamples(t, []example{
		{"the end", leave, state{}, state{a: 4}, 2244},
		{"break", leave, state{b: 1}, state{a: 2, b: 1}, 2202},
		{"continue", leave, state{b: 2}, state{a: 4, b: 2}, 2204},
		{"break to a label", leave, state{b: 3}, state{a: 1, b: 3}, 2001},
		{"continue to a label", leave, state{b: 4}, state{a: 2, b: 4}, 2002},
		{"goto", leave, state{b: 5}, state{a: 1, b: 5}, 1},
		{"return", leave, state{b: 6}, state{a: 1, b: 6}, 1001},
		{"return from a loop", leaveLoop, state{row: [4]int{2: 3}}, state{a: 3, row: [4]int{2: 3}}, 2},
		{"the end of a loop", leaveLoop, state{}, state{a: 3, b: 1}, -1},
		{"break from a switch", leaveSwitch, state{}, state{a: 1}, 2},
		{"no break", leaveSwitch, state{a: -5}, state{a: -4}, 1},
		{"declarations", declare, state{a: 1, b: 2, text: "four"}, state{a: 3, b: 2, text: "four"}, 341},
		{"no Abort", withdrawFive, state{a: 7}, state{a: 2}, 2},
		{"Abort", withdrawFive, state{a: 4}, state{a: 4}, -100},
		{"a local", countAndAbort, state{}, state{a: 1}, 1},
		{"a local and Abort", countAndAbort, state{b: -1}, state{b: -1}, 0},
		{"a local and a rare path", countAndAbort, state{b: 1, row: [4]int{1}}, state{a: 1, b: 1}, 1},
		{"a callee's result", callLast, state{a: 3, b: 1}, state{a: 7, b: 1}, 3},
		{"a constant after a callee", callLast, state{a: 3}, state{a: 8}, -1},
		{"a read after a callee", callThenRead, state{a: 3}, state{a: 7}, 10},
		{"no defer", deferOnOnePath, state{}, state{a: 1}, 1},
		{"defer", deferOnOnePath, state{b: 1}, state{a: 50, b: 1}, 1},
	})
}

//tm:atomic
func hideLocal(s *state) int {
	n := 1
	if n := s.a; n > 0 {
		s.b = n
	}
	return n
}

//tm:atomic
func hideResult(s *state) (n int) {
	{
		n := s.a
		s.b = n
	}
	return
}

var limit = 9

//tm:atomic
func hideGlobal(s *state) int {
	if s.a > 0 {
		limit := s.a
		s.b = limit
	}
	return limit
}

// hideType ends with a value that generated code can keep only by naming its type.
//
//tm:atomic
func hideType(s *state, p, q *celsius) {
	if celsius := s.a; celsius > 0 {
		s.b = celsius
	}
	*p, *q = 1<<len(s.text), 2
}

//tm:atomic
func hideTrue(s *state) int {
	if true := s.a < 0; !true {
		s.b = s.a
	}
	false := s.a
	return false
}

//tm:atomic
func redeclare(s *state) int {
	n := 1
	if s.a > 0 {
		s.b = s.a
	}
	n, m := n+10, 100
	return n + m
}

func hideInBlock(s *state) int {
	n := 1
	//tm:atomic
	{
		n++
		n := s.a
		n++
		s.b = n - 1
	}
	return n
}

func TestHiddenNames(t *testing.T) {
	before, after := state{a: 5}, state{a: 5, b: 5}
	checkExamples(t, []example{
		{"a local", hideLocal, before, after, 1},
		{"a result", hideResult, before, after, 0},
		{"a package variable", hideGlobal, before, after, 9},
		{"a type", func(s *state) int { var p, q celsius; hideType(s, &p, &q); return int(10*p + q) }, before, after, 12},
		{"true and false", hideTrue, before, after, 5},
		{"a variable assigned by :=", redeclare, before, after, 111},
		{"a variable outside the block", hideInBlock, before, after, 2},
	})
}
