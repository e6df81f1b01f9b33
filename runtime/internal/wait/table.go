// Package wait keeps the transactions that sleep in Retry, by what they read.
package wait

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Sleepers is the table of the process.
var Sleepers Table

// A Table finds sleepers by key. A key is the address of a word, or an odd
// number that stands for a part of a map. Those who saw the same at a key stand in
// one queue, which is stale while memory may hold something else.
//
// The first of a stale queue is always awake, and the rest sleep on. No wake-up is lost:
//
//   - A sleeper is added while its reads are valid and no one can commit, and a commit
//     marks the queues that it concerns before it lets such a moment come.
//   - A woken sleeper keeps its places while its transaction runs again. It leaves them,
//     however that ends, before it waits for anything else. That wakes the next of each
//     queue which is still stale.
//
// So a semaphore's queue stops at the first who takes the slot, while a change that
// is left standing reaches every sleeper in turn.
type Table struct {
	sleepers atomic.Int32                    // woken ones too
	filter   *[filterBits / 64]atomic.Uint64 // a bit for each list, so that other commits pay one test

	mu       sync.Mutex
	lists    map[uint32]*queue // by the hash of their keys, oldest first
	arrivals uint64
}

const filterBits = 1 << 23

// hash keeps nearby addresses apart, so that sleepers on one array do not fill
// the filter for the writers of another.
func hash(key uintptr) uint32 { return uint32(key/mem.WordSize) % filterBits }

// Empty reports whether no one sleeps, or has yet to leave.
func (t *Table) Empty() bool { return t.sleepers.Load() == 0 }

// Listed reports whether anyone may be waiting for key. The table must not have
// been empty just before.
func (t *Table) Listed(key uintptr) bool {
	h := hash(key)
	return t.filter[h/64].Load()>>(h%64)&1 != 0
}

// Add enters s, and returns the length of its longest queue.
func (t *Table) Add(s *Sleeper) (longest int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.filter == nil {
		t.filter, t.lists = new([filterBits / 64]atomic.Uint64), map[uint32]*queue{}
	}
	if s.table = t; s.Arrival == 0 {
		t.arrivals++
		s.Arrival = t.arrivals
	}
	for i := range s.links {
		l := &s.links[i]
		l.queue = t.queueFor(&l.watch, s.bubble)
		l.queue.insert(l)
		longest = max(longest, l.queue.length)
	}
	t.sleepers.Add(1)
	return longest
}

// queueFor returns the queue for w, which tells what memory holds now.
func (t *Table) queueFor(w *watch, bubble uint64) *queue {
	h := hash(w.key)
	var last *queue
	for q := t.lists[h]; q != nil; last, q = q, q.next {
		sawSame := q.word.Mask == w.word.Mask && q.word.SameValue(&w.word) && (q.word.Addr != nil || q.stale == 0)
		if q.key == w.key && q.bubble == bubble && sawSame {
			q.stale = 0
			return q
		}
	}
	q := &queue{watch: *w, bubble: bubble, listed: true}
	if last != nil {
		last.next = q
	} else {
		t.lists[h] = q
		t.filter[h/64].Or(1 << (h % 64))
	}
	return q
}

// unlist hides q from commits and from new sleepers.
func (t *Table) unlist(q *queue) {
	h := hash(q.key)
	q.listed = false
	switch before := t.lists[h]; {
	case before != q:
		for before.next != q {
			before = before.next
		}
		before.next = q.next
	case q.next != nil:
		t.lists[h] = q.next
	default:
		delete(t.lists, h)
		t.filter[h/64].And(^(1 << (h % 64)))
	}
	q.next = nil
}
