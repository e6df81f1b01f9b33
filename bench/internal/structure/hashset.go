//go:build gotm

package structure

import (
	"slices"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// A HashSet is a set of integers in a table of chains.
type HashSet struct {
	guard   guard.Guard
	buckets [mix.HashBuckets]*hashNode
}

type hashNode struct {
	key  int
	next *hashNode
}

// NewHashSet returns an empty set.
func NewHashSet(kind guard.Kind) *HashSet { return &HashSet{guard: guard.Guard{Kind: kind}} }

// find returns key's node or nil, and the link that holds it.
func (s *HashSet) find(key int) (n *hashNode, link **hashNode) {
	link = &s.buckets[uint(key)%mix.HashBuckets]
	for n = *link; n != nil && n.key != key; n = *link {
		link = &n.next
	}
	return n, link
}

func (s *HashSet) contains(key int) bool {
	n, _ := s.find(key)
	return n != nil
}

func (s *HashSet) insert(key int) bool {
	n, link := s.find(key)
	if n == nil {
		*link = &hashNode{key: key}
	}
	return n == nil
}

func (s *HashSet) remove(key int) bool {
	n, link := s.find(key)
	if n != nil {
		*link = n.next
	}
	return n != nil
}

// Keys returns the keys in order. A table has no shape that could be at fault.
func (s *HashSet) Keys() (keys []int, err error) {
	for _, n := range s.buckets {
		for ; n != nil; n = n.next {
			keys = append(keys, n.key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}

// Contains reports whether key is in the set.
func (s *HashSet) Contains(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.contains(key)
	}
	s.guard.RLock()
	found := s.contains(key)
	s.guard.RUnlock()
	return found
}

// Insert adds key, and reports whether it was missing.
func (s *HashSet) Insert(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.insert(key)
	}
	s.guard.Lock()
	added := s.insert(key)
	s.guard.Unlock()
	return added
}

// Remove takes key out, and reports whether it was there.
func (s *HashSet) Remove(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.remove(key)
	}
	s.guard.Lock()
	removed := s.remove(key)
	s.guard.Unlock()
	return removed
}
