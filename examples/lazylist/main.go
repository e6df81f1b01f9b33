//go:build gotm

// Lazylist is a sorted set that walks its list with tm.FastRead, so that a change
// to the part already passed restarts no one. Its operations still compose.
//
//	go run ./cmd/gotm run ./examples/lazylist
package main

import (
	"fmt"
	"math"
	"sync"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type node struct {
	key     int
	next    *node
	removed bool
}

// A set holds keys below math.MaxInt, between two nodes that are never removed.
type set struct{ head node }

func newSet() *set { return &set{head: node{next: &node{key: math.MaxInt}}} }

// seek returns the link on which key belongs. It tracks only what proves that
// the link is still part of the list.
func (s *set) seek(key int) (before, after *node) {
	before, after = &s.head, tm.FastRead(&s.head.next)
	for tm.FastRead(&after.key) < key {
		before, after = after, tm.FastRead(&after.next)
	}
	if before.removed || before.next != after {
		tm.Restart()
	}
	return before, after
}

//tm:atomic
func (s *set) has(key int) bool {
	_, after := s.seek(key)
	return after.key == key
}

//tm:atomic
func (s *set) add(key int) {
	if before, after := s.seek(key); after.key != key {
		before.next = &node{key: key, next: after}
	}
}

//tm:atomic
func (s *set) remove(key int) {
	if before, after := s.seek(key); after.key == key {
		before.next, after.removed = after.next, true
	}
}

// replace is made of three optimized transactions. The compiler puts flushes
// around them, which keep the whole atomic.
//
//tm:atomic
func (s *set) replace(old, key int) bool {
	if !s.has(old) {
		return false
	}
	s.remove(old)
	s.add(key)
	return true
}

func main() {
	const keys, workers = 200, 4
	s := newSet()
	var wg sync.WaitGroup
	for range workers {
		wg.Go(func() {
			for key := range keys {
				s.add(key)
			}
		})
	}
	wg.Wait()
	fmt.Printf("%d workers each added the same %d keys: the set has %d\n", workers, keys, s.size())

	// Each worker offers its own replacement, and only one may win.
	for worker := range workers {
		wg.Go(func() {
			for key := range keys {
				s.replace(key, keys+key*workers+worker)
			}
		})
	}
	wg.Wait()
	fmt.Printf("they raced to replace every key: the set has %d, after %d flushes\n", s.size(), tm.ReadStats().Flushes)
}

//tm:atomic
func (s *set) size() (n int) {
	for at := s.head.next; at.next != nil; at = at.next {
		n++
	}
	return n
}
