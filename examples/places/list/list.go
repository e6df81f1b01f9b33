//go:build gotm

// Package list is a sorted linked list whose nodes are spread over places by value.
package list

import (
	"math"
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// A List is a set of the integers from 0 up to a limit.
//
// Searches hold no place, so links and the removed mark are atomic. A writer then
// takes the places of the two nodes that it found, often the same, and checks
// that they are still neighbours.
type List struct {
	head          *node
	limit, places int
}

type node struct {
	place   tm.Place
	value   int
	next    atomic.Pointer[node]
	removed atomic.Bool
}

// New returns an empty list for values below limit, in equal ranges over places.
func New(limit, places int) *List {
	head := &node{value: math.MinInt}
	head.next.Store(&node{place: tm.Place(places - 1), value: math.MaxInt})
	return &List{head, limit, places}
}

// find returns the first node whose value is at least v, and the one before it.
func (l *List) find(v int) (before, at *node) {
	for before, at = l.head, l.head.next.Load(); at.value < v; {
		before, at = at, at.next.Load()
	}
	return before, at
}

func adjacent(before, at *node) bool { return !before.removed.Load() && before.next.Load() == at }

// Contains reports whether v is in the list. It never waits.
func (l *List) Contains(v int) bool {
	_, at := l.find(v)
	return at.value == v && !at.removed.Load()
}

// Insert adds v, and reports whether it was missing.
func (l *List) Insert(v int) bool {
	added := &node{place: tm.Place(v * l.places / l.limit), value: v}
	for {
		before, at := l.find(v)
		added.next.Store(at)
		//tm:isolated(before, at)
		if adjacent(before, at) {
			if at.value != v {
				before.next.Store(added)
			}
			return at.value != v
		}
	}
}

// Remove takes v out, and reports whether it was there.
func (l *List) Remove(v int) bool {
	for {
		before, at := l.find(v)
		if at.value != v {
			return false
		}
		//tm:isolated(before, at)
		if adjacent(before, at) {
			at.removed.Store(true)
			before.next.Store(at.next.Load())
			return true
		}
	}
}

// Sum adds up the values as they are at one moment.
//
//tm:isolated(*)
func (l *List) Sum() (sum int) {
	for n := l.head.next.Load(); n.value != math.MaxInt; n = n.next.Load() {
		sum += n.value
	}
	return sum
}
