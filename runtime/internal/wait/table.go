// Package wait keeps the transactions that sleep in Retry, by what they read.
package wait

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Sleepers is the table of the process.
var Sleepers Table

// A Table finds sleepers by key. A key is the address of a word, or an odd
// number that stands for a part of a map.
//
// A sleeper is added while its reads are valid and no one can commit, and a commit
// looks for sleepers before it lets such a moment come. So no wake-up is lost.
//
// A sleeper leaves the state "asleep" once, by compare-and-swap: a committer
// moves it to woken, or it cancels itself. Whoever does so removes it from the table.
type Table struct {
	sleepers atomic.Int32
	filter   *[filterBits / 64]atomic.Uint64 // a bit for each list, so that other commits pay one test

	mu       sync.Mutex
	lists    map[uint32]*link
	arrivals uint64
}

const filterBits = 1 << 23

// A link is a sleeper's place in the circular list of one key's hash.
type link struct {
	word       mem.Word // with no address if the key is not one
	key        uintptr
	sleeper    *Sleeper
	prev, next *link
}

// hash keeps nearby addresses apart, so that sleepers on one array do not fill
// the filter for the writers of another.
func hash(key uintptr) uint32 { return uint32(key/mem.WordSize) % filterBits }

// Empty reports whether no one sleeps.
func (t *Table) Empty() bool { return t.sleepers.Load() == 0 }

// Listed reports whether anyone may be waiting for key. The table must not have
// been empty just before.
func (t *Table) Listed(key uintptr) bool {
	h := hash(key)
	return t.filter[h/64].Load()>>(h%64)&1 != 0
}

// Add enters s.
func (t *Table) Add(s *Sleeper) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.filter == nil {
		t.filter, t.lists = new([filterBits / 64]atomic.Uint64), map[uint32]*link{}
	}
	t.arrivals++
	s.table, s.order = t, t.arrivals
	for i := range s.links {
		l := &s.links[i]
		h := hash(l.key)
		if head := t.lists[h]; head != nil {
			l.prev, l.next = head.prev, head
			head.prev.next, head.prev = l, l
		} else {
			l.prev, l.next, t.lists[h] = l, l, l
			t.filter[h/64].Or(1 << (h % 64))
		}
	}
	t.sleepers.Add(1)
}

func (t *Table) remove(s *Sleeper) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sleepers.Add(-1)
	for i := range s.links {
		l := &s.links[i]
		h := hash(l.key)
		if l.next == l {
			delete(t.lists, h)
			t.filter[h/64].And(^(1 << (h % 64)))
			continue
		}
		l.prev.next, l.next.prev = l.next, l.prev
		if t.lists[h] == l {
			t.lists[h] = l.next
		}
	}
}

// A Search gathers the sleepers that one commit wakes.
type Search struct {
	Table *Table
	found []*Sleeper

	bubble      uint64 // the committer's
	knowsBubble bool
}

// Word finds those who read other values in w's bytes than w has.
func (s *Search) Word(w *mem.Word) {
	s.key(uintptr(w.Addr), func(l *link) bool { return l.word.Differs(w) })
}

// Key finds those who wait for the odd key.
func (s *Search) Key(key uintptr) { s.key(key, func(*link) bool { return true }) }

func (s *Search) key(key uintptr, changed func(*link) bool) {
	if t := s.Table; t.Listed(key) {
		t.mu.Lock()
		defer t.mu.Unlock()
		s.list(t.lists[hash(key)], func(l *link) bool { return l.key == key && changed(l) })
	}
}

// Changed finds those whom writes to unknown places may concern, by comparing values.
func (s *Search) Changed() {
	defer mem.SetPanicOnFault(mem.SetPanicOnFault(true))
	s.Table.mu.Lock()
	defer s.Table.mu.Unlock()
	for _, head := range s.Table.lists {
		s.list(head, (*link).mayHaveChanged)
	}
}

// The writer may also have unmapped the word.
func (l *link) mayHaveChanged() (changed bool) {
	defer func() { changed = recover() != nil || changed }()
	return l.word.Addr == nil || !l.word.Unchanged()
}

func (s *Search) list(head *link, changed func(*link) bool) {
	for l := head; l != nil; {
		if changed(l) {
			s.claim(l.sleeper)
		}
		if l = l.next; l == head {
			return
		}
	}
}

func (s *Search) claim(sleeper *Sleeper) {
	if sleeper.bubble != 0 && !s.knowsBubble {
		s.bubble, s.knowsBubble = host.Bubble(), true
	}
	if sleeper.bubble != 0 && sleeper.bubble != s.bubble {
		sleeper.missed.Store(true)
	} else if sleeper.state.CompareAndSwap(asleep, woken) {
		s.found = append(s.found, sleeper)
	}
}

// Starved returns the oldest starved sleeper that has been found, or nil.
func (s *Search) Starved() (oldest *Sleeper) {
	for _, sleeper := range s.found {
		if sleeper.Starved && (oldest == nil || sleeper.order < oldest.order) {
			oldest = sleeper
		}
	}
	return oldest
}

// Wake wakes those that have been found, and begins a new search.
func (s *Search) Wake() {
	for _, sleeper := range s.found {
		s.Table.remove(sleeper)
		sleeper.bell <- struct{}{}
	}
	clear(s.found)
	s.found, s.knowsBubble = s.found[:0], false
}
