//go:build gotm

package parallel

import (
	"sync"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A session is the data of one side of a test.
type session struct {
	_    padding
	mu   sync.Mutex
	rw   sync.RWMutex
	n    int
	vars map[int]int
	log  []int
	//tm:strong
	hits int
	_    padding
	open int
	_    padding
}

func newSession() *session {
	return &session{log: make([]int, 16, 1024)[16:], vars: apart(func() map[int]int { return map[int]int{} })}
}

// Each kind of work adds one to what count returns.
var kinds = map[string]struct {
	work  func(*session)
	count func(*session) int
}{
	"field":  {func(s *session) { s.n++ }, func(s *session) int { return s.n }},
	"map":    {func(s *session) { s.vars[len(s.vars)] = 1 }, func(s *session) int { return len(s.vars) }},
	"append": {func(s *session) { s.log = append(s.log, 1) }, func(s *session) int { return len(s.log) }},
	"mutex": {func(s *session) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.rw.RLock()
		defer s.rw.RUnlock()
		s.n++
	}, func(s *session) int { return s.n }},
	"nested": {func(s *session) {
		//tm:atomic
		{
			s.n--
			tm.Abort(nil)
		}
		s.n++
	}, func(s *session) int { return s.n }},
	"open child": {func(s *session) {
		//tm:atomic(open)
		s.open++
		s.n++
	}, func(s *session) int { return s.n }},
	"strong data": {func(s *session) { s.hits++ }, func(s *session) int { return s.hits }},
	"split": {func(s *session) {
		parts := make([]int, 64)
		//tm:split
		for i := range parts {
			parts[i] = i
		}
		s.n += parts[1]
	}, func(s *session) int { return s.n }},
}

func TestSeparateData(t *testing.T) {
	harness.SkipIfListed(t)
	const rounds = 40
	for heldName, held := range kinds {
		for otherName, other := range kinds {
			try(t, heldName+" beside "+otherName, func(t *testing.T) {
				a, b := newSession(), newSession()
				beside(t, func(h *hold) {
					//tm:atomic
					{
						held.work(a)
						h.wait()
						held.work(a)
					}
				}, func() {
					for range rounds {
						//tm:atomic
						other.work(b)
					}
				})
				want(t, "the held count", held.count(a), 2)
				want(t, "the other count", other.count(b), rounds)
			})
		}
	}
}

func holdWriter(s *session) func(*hold) {
	return func(h *hold) {
		//tm:atomic
		{
			s.n++
			s.vars[0]++
			h.wait()
		}
	}
}

func TestStrongAccessesOutsideTransactions(t *testing.T) {
	harness.SkipIfListed(t)
	try(t, "beside a writer", func(t *testing.T) {
		s := newSession()
		beside(t, holdWriter(newSession()), func() {
			for range 100 {
				s.hits++
			}
		})
		want(t, "hits", s.hits, 100)
	})
}

func TestSplitOutsideTransactions(t *testing.T) {
	harness.SkipIfListed(t)
	try(t, "beside a writer", func(t *testing.T) {
		squares := make([]int, 4096)
		beside(t, holdWriter(newSession()), func() {
			//tm:split
			for i := range squares {
				squares[i] = i * i
			}
		})
		for i, n := range squares {
			want(t, "a square", n, i*i)
		}
	})
}

func TestSleepersWake(t *testing.T) {
	harness.SkipIfListed(t)
	try(t, "beside a writer", func(t *testing.T) {
		const turns = 50
		s := newSession()
		beside(t, holdWriter(newSession()), func() {
			harness.Together(2, func(g int) {
				for range turns {
					//tm:atomic
					{
						if s.n%2 != g {
							tm.Retry()
						}
						s.n++
					}
				}
			})
		})
		want(t, "the count of turns", s.n, 2*turns)
	})
}
