package tls

import (
	"runtime"
	"slices"
	"sync"
	"testing"
)

// script is a round's work in which chosen tasks go wrong.
type script struct {
	Round
	last, givesUp, invalid int // serial numbers, or -1

	mu            sync.Mutex
	running, most int
	validated     []int
}

func (s *script) Work(int) {
	for serial, ok := s.Claim(); ok; serial, ok = s.Claim() {
		s.Pass(serial != s.last)
		s.count(1)
		for range 7 - serial%8 { // so that they finish out of order
			runtime.Gosched()
		}
		if s.count(-1); serial == s.givesUp {
			s.Cancel(serial)
		} else {
			s.Finish(serial)
		}
	}
}

func (s *script) count(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running += n
	s.most = max(s.most, s.running)
}

func (s *script) Valid(serial int) bool {
	s.validated = append(s.validated, serial)
	return serial != s.invalid
}

func (*script) Alert() {}

func TestRoundSettlesAPrefixInOrder(t *testing.T) {
	const width, depth = 20, 3
	for _, test := range []struct {
		name                            string
		last, givesUp, invalid, settled int
	}{
		{"all", -1, -1, -1, width},
		{"loop ends", 5, -1, -1, 6},
		{"first gives up", -1, 0, -1, 0},
		{"one gives up", -1, 9, -1, 9},
		{"one is invalid", -1, 12, 7, 7},
	} {
		s := &script{last: test.last, givesUp: test.givesUp, invalid: test.invalid}
		for range 50 {
			s.validated = nil
			if got := s.Run(s, width, depth); got != test.settled || s.most > depth || !slices.IsSorted(s.validated) {
				t.Fatalf("%s: settled %d, want %d; %d ran at once; validated %v", test.name, got, test.settled, s.most, s.validated)
			}
		}
	}
}
