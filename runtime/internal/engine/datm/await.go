package datm

import (
	"runtime"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
)

// The order alone rules out deadlock between attempts. But one may stall, in a
// //tm:pure function for instance, so whoever has waited for it this many
// nanoseconds restarts it. Patience with a transaction then doubles, so that one
// that is merely long gets to its end. A source is given longer from the start, as
// the waiter restarts with it.
var (
	patience       int64 = 20e6
	sourcePatience int64 = 500e6
)

const (
	spins  = 32
	yields = 200
)

// parked holds the attempts that want their bell rung once they have no edge
// from those they await. A waiter joins and then looks at its edges, while ring
// follows the removal of one, so one of them sees the other.
var parked sharedSet

func (s *slot) ring() {
	if parked.load()&s.bit != 0 && s.earlier.load()&s.awaited.load() == 0 {
		s.wake()
	}
}

func (s *slot) wake() {
	select {
	case s.bell <- struct{}{}:
	default:
	}
}

// await waits until none of awaited precedes s, and reports whether s is alive.
func (s *slot) await(awaited set) bool {
	if s.earlier.load()&awaited != 0 {
		defer hastm.Timed(hastm.ForEngine)()
	}
	for i := 0; ; i++ {
		pending := s.earlier.load() & awaited
		switch {
		case pending == 0:
			return s.alive()
		case i >= spins+yields || pending&parked.load() != 0:
			s.park(awaited)
		case i < spins:
			hastm.Spin(30)
		default:
			runtime.Gosched()
		}
	}
}

// park is await without using the processor. A doomed attempt has no edges.
func (s *slot) park(awaited set) {
	s.awaited.store(awaited)
	parked.add(s.bit)
	defer parked.remove(s.bit)
	start := host.Nanotime()
	for s.earlier.load()&awaited != 0 {
		stop := host.AfterFunc(patience, s.wake)
		<-s.bell
		stop()
		if waited := host.Nanotime() - start; waited >= patience {
			s.doomStalled(awaited, waited)
		}
	}
}

// doomStalled dooms those of awaited that have used up the patience of s. It
// spares attempts that are themselves waiting for another, which is the one at fault.
func (s *slot) doomStalled(awaited set, waited int64) {
	graph.Lock()
	defer graph.Unlock()
	for other := range (s.earlier.load() & awaited &^ parked.load()).slots {
		limit := patience << other.stalls
		if s.sources.load()&other.bit != 0 {
			limit = max(limit, sourcePatience)
		}
		if waited >= limit {
			other.stalls++
			other.doom()
		}
	}
}
