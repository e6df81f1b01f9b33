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

	holding holding
	tenure  tenure
	number  uint64  // under oneNumber
	address Place   // under oneAddress
	list    []Place // under several: in order, and once each

	next *Section // in its bucket; never changes

	room [4]Place
	_    [lineSize]byte
}

// A holding says what the outermost section holds, and counts those nested in it.
type holding uintptr

const (
	nothing holding = iota
	oneNumber
	oneAddress
	several
	everything

	nestedUnit = 8
)

const lineSize = 64

func (s *Section) only() Place {
	if s.holding%nestedUnit == oneNumber {
		return Place{number: s.number}
	}
	return s.address
}

// Enter waits until the goroutine g holds the places in list. at is the position
// of the section.
func Enter(g gid.ID, at string, list []Place) *Section {
	s := recordOf(g)
	if s.holding != nothing {
		for _, p := range list {
			s.Check(p, at)
		}
		s.holding += nestedUnit
		return s
	}
	if len(list) == 1 && s.tenure != crowded {
		s.Take(list[0])
		return s
	}
	s.holding, s.list = several, ordered(s.list, list)
	s.share()
	for _, p := range s.list {
		p.lock()
	}
	return s
}

// EnterAll is Enter for every place.
func EnterAll(g gid.ID, at string) *Section {
	s := recordOf(g)
	switch s.holding % nestedUnit {
	case nothing:
		lockTop()
		s.holding = everything
	case everything:
		s.holding += nestedUnit
	default:
		s.violate("*", at)
	}
	return s
}

// Leave ends the innermost section.
func (s *Section) Leave() {
	switch s.holding {
	case oneNumber:
		storeRelease(&s.inside, 0)
		numbered[s.number].Unlock()
	case oneAddress:
		storeRelease(&s.inside, 0)
		if address := uintptr(s.address.address); !cellOf(address).state.CompareAndSwap(address, idle) {
			unlockAddress(address)
		}
		s.address.address = nil
	case several:
		s.leaveSeveral()
	case everything:
		unlockTop()
	default:
		s.holding -= nestedUnit
		return
	}
	if s.holding = nothing; s.tenure != resident {
		s.free()
	}
	if top.wanted.Load() {
		wakeWriter()
	}
}

// A list of more places than this is not kept for the record's next section.
const maxKept = 1 << 10

func (s *Section) leaveSeveral() {
	for _, p := range s.list {
		p.unlock()
	}
	clear(s.list)
	if s.list = s.list[:0]; cap(s.list) > maxKept {
		s.list = s.room[:0]
	}
	s.unshare()
}

// Check panics unless p is held. at is the position of its use.
func (s *Section) Check(p Place, at string) {
	p = p.reduced()
	switch s.holding % nestedUnit {
	case everything:
		return
	case several:
		if contains(s.list, p) {
			return
		}
	default:
		if p == s.only() {
			return
		}
	}
	s.violate(p.String(), at)
}
