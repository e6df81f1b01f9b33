package fine

import (
	"slices"
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// A HashSet is a set of integers in a table of chains, each with a lock. The zero
// value is empty.
type HashSet struct{ buckets [mix.HashBuckets]bucket }

type bucket struct {
	mu    sync.Mutex
	first *hashNode
}

type hashNode struct {
	key  int
	next *hashNode
}

// find locks key's bucket, and returns the link that holds key's node or nil.
func (s *HashSet) find(key int) (locked *bucket, link **hashNode) {
	locked = &s.buckets[uint(key)%mix.HashBuckets]
	locked.mu.Lock()
	link = &locked.first
	for n := *link; n != nil && n.key != key; n = *link {
		link = &n.next
	}
	return locked, link
}

// Contains reports whether key is in the set.
func (s *HashSet) Contains(key int) bool {
	b, link := s.find(key)
	defer b.mu.Unlock()
	return *link != nil
}

// Insert adds key, and reports whether it was missing.
func (s *HashSet) Insert(key int) bool {
	b, link := s.find(key)
	defer b.mu.Unlock()
	if *link != nil {
		return false
	}
	*link = &hashNode{key: key}
	return true
}

// Remove takes key out, and reports whether it was there.
func (s *HashSet) Remove(key int) bool {
	b, link := s.find(key)
	defer b.mu.Unlock()
	if *link == nil {
		return false
	}
	*link = (*link).next
	return true
}

// Keys returns the keys in order. A table has no shape that could be at fault.
func (s *HashSet) Keys() (keys []int, err error) {
	for i := range s.buckets {
		for n := s.buckets[i].first; n != nil; n = n.next {
			keys = append(keys, n.key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}
