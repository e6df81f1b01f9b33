//go:build gotm

package concurrent

import (
	"runtime"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A slot shares a pair, or nothing while some goroutine has it to itself.
type slot struct{ shared, parked *pair }

// crowd keeps using the shared pair in every way: writing in place, buffering,
// aborting and reading.
func (s *slot) crowd() (stop func()) {
	return harness.Repeat(4, func(g int) {
		if g == 0 {
			//tm:atomic
			if harness.KeepBuffered(); s.shared != nil {
				s.shared.bump()
			}
			return
		}
		//tm:atomic
		if p := s.shared; p != nil {
			switch harness.Jostle(); {
			case g == 1:
				p.bump()
			case g == 2:
				p.spoilAndAbort()
			case p.gap() != 0:
				panic("a transaction saw a private write")
			}
		}
	})
}

// usePrivately works on p with plain accesses, then shares it again.
func (s *slot) usePrivately(t *testing.T, p *pair) {
	if p.x != p.y {
		t.Errorf("privatized a pair of %d and %d", p.x, p.y)
	}
	p.x, p.y = -1, -2
	runtime.Gosched()
	if p.x != -1 || p.y != -2 {
		t.Errorf("a private pair changed to %d and %d", p.x, p.y)
	}
	p.x, p.y = 0, 0
	//tm:atomic
	s.shared = p
	runtime.Gosched()
}

func TestPrivatization(t *testing.T) {
	s := &slot{shared: new(pair)}
	defer s.crowd()()
	for range harness.Rounds(300) {
		var p *pair
		//tm:atomic
		p, s.shared = s.shared, nil
		s.usePrivately(t, p)
	}
}

// One goroutine unlinks the pair, and another learns of that in a transaction
// that only reads.
func TestPrivatizationThroughAThirdGoroutine(t *testing.T) {
	s := &slot{shared: new(pair)}
	defer s.crowd()()
	defer harness.Repeat(1, func(int) {
		//tm:atomic
		if s.shared != nil {
			s.shared, s.parked = nil, s.shared
		}
	})()
	for range harness.Rounds(300) {
		var p *pair
		for ; p == nil; runtime.Gosched() {
			//tm:atomic
			if s.shared == nil {
				p = s.parked
			}
		}
		s.usePrivately(t, p)
	}
}

// Go ends the program if a late reader is still inside the map.
func TestPrivatizationOfAMap(t *testing.T) {
	s := &struct{ shared map[int]int }{map[int]int{}}
	defer harness.Repeat(3, func(g int) {
		//tm:atomic
		if m := s.shared; m != nil {
			harness.Jostle()
			if g == 0 {
				m[len(m)%8]++
			}
			for k := range m {
				if m[k] < 0 {
					panic("a transaction saw a private entry")
				}
			}
		}
	})()
	for range harness.Rounds(300) {
		var m map[int]int
		//tm:atomic
		m, s.shared = s.shared, nil
		for k := range 64 {
			m[k] = -1
			harness.Jostle()
		}
		for k, v := range m {
			if v != -1 {
				t.Fatalf("private entry %d changed to %d", k, v)
			}
		}
		clear(m)
		//tm:atomic
		s.shared = m
		runtime.Gosched()
	}
}

// The link is as the transaction read it, but what lies behind it is not.
func TestPrivateWriteBetweenUnlinkAndRelink(t *testing.T) {
	type job struct {
		word    int
		entries map[int]int
	}
	for name, c := range map[string]struct {
		get func(*job) int
		set func(*job, int)
	}{
		"word":      {func(j *job) int { return j.word }, func(j *job, n int) { j.word = n }},
		"map entry": {func(j *job) int { return j.entries[0] }, func(j *job, n int) { j.entries[0] = n }},
	} {
		for _, exact := range []bool{false, true} {
			mine := &job{entries: map[int]int{}}
			link := new(mine)
			rival := harness.NewRival(func() {
				//tm:atomic
				*link = nil
				c.set(mine, c.get(mine)+100)
				//tm:atomic
				*link = mine
			})
			increment := func() {
				j := *link
				if j == nil {
					tm.Retry()
				}
				n := c.get(j)
				rival.Strike()
				c.set(j, n+1)
			}
			if exact {
				//tm:atomic
				{
					harness.KeepBuffered()
					increment()
				}
			} else {
				//tm:atomic
				increment()
			}
			if rival.Wait(); c.get(mine) != 101 {
				t.Errorf("%s, exact reads %t: got %d, want 101", name, exact, c.get(mine))
			}
		}
	}
}

func TestPublication(t *testing.T) {
	type message struct {
		number int
		words  []int
		index  map[int]int
	}
	box := new(struct{ latest *message })
	defer harness.Repeat(2, func(int) {
		//tm:atomic
		m := box.latest
		complete := func() bool { return m == nil || m.words[0] == m.number && m.index[m.number] == 1 }
		//tm:atomic
		inside := complete()
		if !inside || !complete() {
			t.Errorf("message %d arrived incomplete", m.number)
		}
	})()
	for n := range harness.Rounds(2000) {
		m := &message{number: n + 1, words: make([]int, 1), index: map[int]int{}}
		m.words[0], m.index[m.number] = m.number, 1
		//tm:atomic
		box.latest = m
		harness.Jostle()
	}
}
