// Package places runs isolated sections under a two-level lock.
//
// A section on some places takes the shared side of the top level, and then the
// lock of each place, in one global order. A section on all places takes the top
// level alone. A nested section takes nothing, so no goroutine waits for a place
// out of order, and there is no deadlock.
package places

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/internal/gid"
)

// A Section is what one goroutine holds. Records are reused.
type Section struct {
	goroutine atomic.Uintptr // zero while the record is free
	inside    atomic.Uintptr // its mark on the shared side of the top level

	depth int     // of the sections that the goroutine is in
	all   bool    // it holds every place
	held  []Place // else these, in order and once each

	tenure tenure
	next   *Section // in its bucket; never changes
	older  *Section // among all listed records; never changes

	room [4]Place
	_    [lineSize]byte
}

const lineSize = 64

// Enter waits until the goroutine g holds the places in list. at is the position
// of the section.
func Enter(g gid.ID, at string, list []Place) *Section {
	s := recordOf(g)
	if s.depth > 0 {
		for _, p := range list {
			s.Check(p, at)
		}
		s.depth++
		return s
	}
	s.depth = 1
	if len(list) != 1 || s.tenure == crowded {
		s.held = ordered(s.held, list)
		s.share()
		s.lockHeld()
		return s
	}
	p := list[0].reduced()
	s.held = s.held[:1]
	s.held[0] = p
	storeRelease(&s.inside, 1)
	if p.lock(); top.wanted.Load() {
		p.unlock()
		s.giveWay()
		p.lock()
	}
	return s
}

func (s *Section) lockHeld() {
	for _, p := range s.held {
		p.lock()
	}
}

// EnterAll is Enter for every place.
func EnterAll(g gid.ID, at string) *Section {
	s := recordOf(g)
	if s.depth == 0 {
		lockTop()
		s.all = true
	} else if !s.all {
		s.violate("*", at)
	}
	s.depth++
	return s
}

// Leave ends the innermost section.
func (s *Section) Leave() {
	if s.depth--; s.depth > 0 {
		return
	}
	if len(s.held) != 1 || s.tenure == crowded {
		s.leaveSlow()
		return
	}
	p := s.held[0]
	s.held[0], s.held = Place{}, s.held[:0]
	storeRelease(&s.inside, 0)
	if s.tenure == visiting {
		storeRelease(&s.goroutine, 0)
	}
	p.unlock()
	notifyTop()
}

// A list of more places than this is not kept for the record's next section.
const maxKept = 1 << 10

func (s *Section) leaveSlow() {
	if s.all {
		s.all = false
		unlockTop()
	} else {
		for _, p := range s.held {
			p.unlock()
		}
		clear(s.held)
		if s.held = s.held[:0]; cap(s.held) > maxKept {
			s.held = s.room[:0]
		}
		s.unshare()
	}
	s.free()
}

// Check panics unless p is held. at is the position of its use.
func (s *Section) Check(p Place, at string) {
	if p = p.reduced(); !s.all && !contains(s.held, p) {
		s.violate(p.String(), at)
	}
}
