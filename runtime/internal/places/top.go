package places

import (
	"sync"
	"sync/atomic"
)

// The top level is a readers-writer lock whose readers each write only their own
// record.
//
// A reader sets Section.inside and then looks at wanted; the writer sets wanted
// and then looks at each record's inside; so at least one sees the other. A reader
// that leaves clears inside and then looks at wanted, to wake the writer. Both
// times a fence must come between the reader's store and its load. With one place,
// the atomic operation on that place's lock is the fence, so such a section costs
// two atomic operations, as a mutex does. That holds where stores keep their order;
// elsewhere, as on arm64, storeRelease is an atomic store, and Go orders those.
//
// A reader that sees wanted gives way, and sets inside again while it has turns
// locked for reading. Turns admits waiting readers between any two writers, and
// the next writer waits for them, so neither side starves. A crowded record is in
// no list for the writer to look at, and keeps turns locked instead.
var top struct {
	_      [lineSize]byte
	wanted atomic.Bool
	_      [lineSize]byte
	turns  sync.RWMutex
}

// readerLeft wakes the writer.
var readerLeft = make(chan struct{}, 1)

func (s *Section) share() {
	if s.tenure == crowded {
		top.turns.RLock()
	} else if s.inside.Store(1); top.wanted.Load() {
		s.giveWay()
	}
}

// giveWay lets the writer go first. s holds no place.
func (s *Section) giveWay() {
	s.inside.Store(0)
	wakeWriter()
	top.turns.RLock()
	s.inside.Store(1)
	top.turns.RUnlock()
}

func (s *Section) unshare() {
	if s.tenure == crowded {
		top.turns.RUnlock()
	} else {
		s.inside.Store(0)
	}
}

func wakeWriter() {
	select {
	case readerLeft <- struct{}{}:
	default:
	}
}

func lockTop() {
	top.turns.Lock()
	top.wanted.Store(true)
	for i := range listedCount.Load() {
		for s := allListed[i].Load(); s != nil && s.inside.Load() != 0; {
			<-readerLeft
		}
	}
}

func unlockTop() {
	top.wanted.Store(false)
	top.turns.Unlock()
}
