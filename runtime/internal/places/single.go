package places

import (
	"sync"

	"github.com/gotm-dev/gotm/runtime/internal/gid"
)

// Calls are most of what a section on one place costs. So the commonest entry
// comes in steps that are small enough to be inlined in the caller:
//
//	if s := Idle(g); s != nil {
//		if lock := s.Announce(p); lock != nil {
//			lock.Lock()
//			s.Admit()

// Idle returns g's record, if it has a listed one and is in no section.
func Idle(g gid.ID) *Section {
	if s := bucketOf(g).findListed(g); s != nil && s.holding == nothing {
		return s
	}
	return nil
}

// Announce returns the lock of p, which the caller must take next. It returns nil,
// and does nothing, unless p is a reduced number.
func (s *Section) Announce(p Place) *sync.Mutex {
	if p.address != nil || p.number >= uint64(len(numbered)) {
		return nil
	}
	lock := &numbered[p.number].Mutex
	storeRelease(&s.inside, 1)
	s.holding, s.number = oneNumber, p.number
	return lock
}

// Admit ends the entry to a section whose one place has been locked.
func (s *Section) Admit() {
	if top.wanted.Load() {
		s.startAgain()
	}
}

// startAgain takes s's one place after the section on all that is waiting.
func (s *Section) startAgain() {
	p := s.only()
	p.unlock()
	s.giveWay()
	p.lock()
}

// Take does all the steps after Idle, for any place.
func (s *Section) Take(p Place) {
	p = p.reduced()
	if lock := s.Announce(p); lock != nil {
		lock.Lock()
	} else {
		storeRelease(&s.inside, 1)
		s.holding, s.address = oneAddress, p
		if address := uintptr(p.address); !cellOf(address).state.CompareAndSwap(idle, address) {
			lockAddress(address)
		}
	}
	s.Admit()
}
