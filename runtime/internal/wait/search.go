package wait

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Search gathers the sleepers that the end of one attempt wakes.
type Search struct {
	Table  *Table
	found  []*Sleeper
	streak int // of the sleeper that has left

	bubble      uint64 // the committer's
	knowsBubble bool
}

// Word finds those who read other values in w's bytes than w has. With latest set, no
// commit can have written them since, so those who read the same are left in peace.
func (s *Search) Word(w *mem.Word, latest bool) {
	s.key(uintptr(w.Addr), func(q *queue) {
		if latest {
			q.stale &^= w.Mask
		}
		q.stale |= q.word.Difference(w)
	})
}

// Key finds those who wait for the odd key.
func (s *Search) Key(key uintptr) { s.key(key, func(q *queue) { q.stale = mem.Whole }) }

func (s *Search) key(key uintptr, mark func(*queue)) {
	if t := s.Table; t.Listed(key) {
		sh := t.parts.Load().shardOf(key)
		sh.Lock()
		defer sh.Unlock()
		s.list(sh, sh.lists[hash(key)], func(q *queue) {
			if q.key == key {
				mark(q)
			}
		})
	}
}

// Changed finds those whom writes to unknown places may concern, by comparing values.
// No one else may be committing.
func (s *Search) Changed() {
	defer mem.SetPanicOnFault(mem.SetPanicOnFault(true))
	p := s.Table.parts.Load()
	for index := range p.openShards {
		sh := &p.shards[index]
		sh.Lock()
		for _, first := range sh.lists {
			s.list(sh, first, (*queue).compare)
		}
		sh.Unlock()
	}
}

// The writer may also have unmapped the word.
func (q *queue) compare() {
	defer func() { _ = recover() }()
	if q.stale = mem.Whole; q.word.Addr != nil && q.word.Unchanged() {
		q.stale = 0
	}
}

// A stale queue stays listed so that its value's return can spare its sleepers a run. But
// each costs every commit to the word some time, and a list keeps only this many.
const maxStale = 4

// list marks the queues from q on, and serves those that are stale.
func (s *Search) list(sh *shard, q *queue, mark func(*queue)) {
	for stale, next := 0, q; q != nil; q = next {
		next = q.next
		if mark(q); q.stale != 0 {
			if s.serve(q); q.bubble != 0 && q.bubble != s.bubble {
				continue // its first still sleeps, and a commit in its bubble must find it
			}
			if stale++; stale > maxStale || q.word.Addr == nil || q.length == 1 {
				sh.unlist(s.Table.parts.Load(), q)
			}
		}
	}
}

// serve sees to it that the first of q is awake, and the next too while one is busy.
func (s *Search) serve(q *queue) {
	if q.bubble != 0 && !s.knowsBubble {
		s.bubble, s.knowsBubble = host.Bubble(), true
	}
	for l := q.first; l != nil; l = l.next {
		if q.bubble != 0 && q.bubble != s.bubble {
			l.sleeper.missed.Store(true)
		} else if l.sleeper.woken.CompareAndSwap(false, true) {
			s.found = append(s.found, l.sleeper)
		}
		if !l.sleeper.busy.Load() || l.next == q.first {
			return
		}
	}
}

// Leave takes the calling goroutine's woken sleeper out of the table, and finds those
// who are next.
func (s *Search) Leave(sleeper *Sleeper) {
	p := sleeper.table.parts.Load()
	s.bubble, s.knowsBubble, s.streak = sleeper.bubble, true, sleeper.streak
	p.eachLink(sleeper, func(sh *shard, l *link) {
		q := l.queue
		sh.links--
		if q.remove(l); q.length == 0 && q.listed {
			sh.unlist(p, q)
		} else if q.stale != 0 {
			s.serve(q)
		}
	})
}

// Sleepers that admit one another keep all others out, so only this many do in a row.
const maxStreak = 8

// AdmitStarved lets the oldest starved sleeper that has been found run next, if handOver can.
func (s *Search) AdmitStarved(handOver func() hastm.Turn) {
	var oldest *Sleeper
	for _, sleeper := range s.found {
		if sleeper.Starved && (oldest == nil || sleeper.Arrival < oldest.Arrival) {
			oldest = sleeper
		}
	}
	if oldest != nil && s.streak < maxStreak {
		if oldest.Turn = handOver(); oldest.Turn != (hastm.Turn{}) {
			oldest.streak = s.streak + 1
		}
	}
}

// Wake wakes those that have been found, and begins a new search.
func (s *Search) Wake() {
	for _, sleeper := range s.found {
		sleeper.bell <- struct{}{}
	}
	clear(s.found)
	s.found, s.knowsBubble, s.streak = s.found[:0], false, 0
}
