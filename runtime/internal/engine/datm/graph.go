package datm

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// The graph's nodes are the live attempts, and slot.earlier holds its edges.
//
// Cycles are found with no search. An attempt gets a rank with its first edge and
// keeps it, and every edge leads to a higher rank; so the ranks are a topological
// order, and an edge that goes against them is taken for a cycle. Sometimes it is
// none, which costs a restart. Attempts wait only along edges, and cannot deadlock.
//
// The lock also covers a commit's stores. It makes beginning and committing
// synchronize as Lock and Unlock do.
var graph struct {
	sync.Mutex
	taken       set // slots in use
	live        set // those that are neither committed nor doomed
	ranked      set
	front, back int64 // the lowest and highest ranks given out
}

const unranked = 0

// Loads of memory are plain and take no lock, and may race with a commit's stores
// only once the reader is doomed. Go promises that a racy load of one word yields a
// value once stored there. The flag is set before the committer takes the lock, whose
// acquire keeps its stores after that; and hastm.Fence keeps the reader's load before
// its look at the flag. So on arm64 too, a reader that saw a new value sees the flag.
// An untracked load has no such protection, and checks writeBacks in the same way.

// writeBacks is odd while a commit stores its words.
var writeBacks atomic.Uint64

// precede adds an edge from s to later, unless that would close a cycle.
// The caller holds the lock, as for dependents, doom and leave.
func (s *slot) precede(later *slot) bool {
	switch {
	case s.rank != unranked:
	case later.rank == unranked:
		graph.back++
		s.rank = graph.back
	default:
		graph.front--
		s.rank = graph.front
	}
	if later.rank == unranked {
		graph.back++
		later.rank = graph.back
	}
	graph.ranked |= s.bit | later.bit
	if s.rank > later.rank {
		return false
	}
	later.earlier.add(s.bit)
	return true
}

// dependents returns the attempts that s has forwarded to.
func (s *slot) dependents() (found set) {
	for other := range graph.ranked.slots {
		if other.sources.load()&s.bit != 0 {
			found |= other.bit
		}
	}
	return found
}

// doom makes s restart, and all that computed on its values. They are doomed
// before s leaves their sources, so none takes that for a commit.
func (s *slot) doom() {
	if graph.live&s.bit == 0 {
		return
	}
	s.doomed.Store(true)
	// The next commit may make private a map that s is reading. It sets inMap
	// and then looks at doomed, so one of us sees the other.
	for s.inMap.Load() {
		runtime.Gosched()
	}
	for other := range s.dependents().slots {
		other.doom()
	}
	s.leave()
	s.ring()
}

// leave takes s and its edges out of the graph.
func (s *slot) leave() {
	if graph.live &^= s.bit; s.rank == unranked {
		return
	}
	s.rank = unranked
	graph.ranked &^= s.bit
	s.earlier.remove(everyone)
	s.sources.remove(everyone)
	for other := range graph.ranked.slots {
		if other.earlier.load()&s.bit != 0 {
			other.sources.remove(s.bit)
			other.earlier.remove(s.bit)
			other.ring()
		}
	}
}

// tryCommit commits s if it is alive and nothing precedes it.
func (s *slot) tryCommit(buffer *mem.Log) bool {
	graph.Lock()
	defer graph.Unlock()
	if !s.alive() || s.earlier.load() != 0 {
		return false
	}
	if buffer.Len() > 0 {
		writeBacks.Add(1)
		// On some processors plain stores could show before the addition does.
		writeBacks.Load()
		for i := range buffer.Words {
			engine.Store(&buffer.Words[i])
		}
		writeBacks.Add(1)
	}
	s.leave()
	return true
}
