package wait

import "github.com/gotm-dev/gotm/internal/base/mem"

// A watch is one thing that a sleeper has read.
type watch struct {
	key  uintptr
	word mem.Word // with no address if the key is not one
}

// A queue holds, in their order of arrival, the sleepers that have the same watch. Each
// synctest bubble has its own, since only its goroutines can wake one another.
type queue struct {
	watch
	bubble uint64
	stale  uintptr // the bits that may have changed
	listed bool    // one that is not stays stale
	next   *queue  // in the table's list

	length int
	first  *link // of a ring
	latest *link // to come in between two others; the next is likely to follow it
}

// A link is a sleeper's place in a queue.
type link struct {
	watch
	sleeper    *Sleeper
	queue      *queue
	prev, next *link
}

func (l *link) before(other *link) bool { return l.sleeper.Arrival < other.sleeper.Arrival }

func (q *queue) insert(l *link) {
	if q.length++; q.first == nil {
		l.prev, l.next, q.first = l, l, l
		return
	}
	prev := q.first.prev
	if l.before(q.first) {
		q.first = l
	} else if l.before(prev) {
		if q.latest != nil {
			prev = q.latest
		}
		for l.before(prev) {
			prev = prev.prev
		}
		for !l.before(prev.next) {
			prev = prev.next
		}
		q.latest = l
	}
	l.prev, l.next = prev, prev.next
	l.prev.next, l.next.prev = l, l
}

func (q *queue) remove(l *link) {
	l.prev.next, l.next.prev = l.next, l.prev
	if q.length--; q.length == 0 {
		q.first = nil
	} else if q.first == l {
		q.first = l.next
	}
	if q.latest == l {
		q.latest = nil
	}
}
