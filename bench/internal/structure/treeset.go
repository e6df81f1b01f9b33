//go:build gotm

package structure

import "github.com/gotm-dev/gotm/bench/internal/guard"

// A TreeSet is a set of integers in a red-black tree.
type TreeSet struct {
	guard guard.Guard
	tree  Tree[struct{}]
}

// NewTreeSet returns an empty set.
func NewTreeSet(kind guard.Kind) *TreeSet { return &TreeSet{guard: guard.Guard{Kind: kind}} }

// Keys returns the keys in the tree's order, and any fault in its shape.
func (s *TreeSet) Keys() (keys []int, err error) {
	for key := range s.tree.All() {
		keys = append(keys, key)
	}
	return keys, s.tree.Check()
}

// Contains reports whether key is in the set.
func (s *TreeSet) Contains(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.tree.find(key) != nil
	}
	s.guard.RLock()
	found := s.tree.find(key) != nil
	s.guard.RUnlock()
	return found
}

// Insert adds key, and reports whether it was missing.
func (s *TreeSet) Insert(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.tree.Insert(key, struct{}{})
	}
	s.guard.Lock()
	added := s.tree.Insert(key, struct{}{})
	s.guard.Unlock()
	return added
}

// Remove takes key out, and reports whether it was there.
func (s *TreeSet) Remove(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.tree.Delete(key)
	}
	s.guard.Lock()
	removed := s.tree.Delete(key)
	s.guard.Unlock()
	return removed
}
