//go:build gotm

package structure

import (
	"errors"
	"fmt"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// A SkipList is a set of integers.
type SkipList struct {
	guard guard.Guard
	head  *skipNode
}

type skipNode struct {
	key  int
	next []*skipNode
}

// NewSkipList returns an empty set.
func NewSkipList(kind guard.Kind) *SkipList {
	return &SkipList{guard: guard.Guard{Kind: kind}, head: &skipNode{next: make([]*skipNode, mix.SkipLevels)}}
}

// advance returns the last node before key on a level, and the one after that.
func (n *skipNode) advance(level, key int) (prev, next *skipNode) {
	for next = n.next[level]; next != nil && next.key < key; next = n.next[level] {
		n = next
	}
	return n, next
}

func (s *SkipList) contains(key int) bool {
	prev, next := s.head, s.head
	for level := mix.SkipLevels - 1; level >= 0; level-- {
		prev, next = prev.advance(level, key)
	}
	return next != nil && next.key == key
}

// search returns the last node before key on each level, and key's node or nil.
func (s *SkipList) search(key int) (prevs [mix.SkipLevels]*skipNode, found *skipNode) {
	prev, next := s.head, s.head
	for level := mix.SkipLevels - 1; level >= 0; level-- {
		prev, next = prev.advance(level, key)
		prevs[level] = prev
	}
	if next != nil && next.key == key {
		found = next
	}
	return prevs, found
}

func (s *SkipList) insert(key int) bool {
	prevs, found := s.search(key)
	if found != nil {
		return false
	}
	n := &skipNode{key: key, next: make([]*skipNode, mix.SkipHeight(key))}
	for level := range n.next {
		n.next[level] = prevs[level].next[level]
		prevs[level].next[level] = n
	}
	return true
}

func (s *SkipList) remove(key int) bool {
	prevs, found := s.search(key)
	if found == nil {
		return false
	}
	for level, next := range found.next {
		prevs[level].next[level] = next
	}
	return true
}

// Keys returns the keys in the list's order, and any fault in its upper levels.
func (s *SkipList) Keys() (keys []int, err error) {
	expected := [mix.SkipLevels]*skipNode(s.head.next)
	for n := s.head.next[0]; n != nil; n = n.next[0] {
		for level, next := range n.next {
			if expected[level] != n {
				return nil, fmt.Errorf("level %d misses key %d", level, n.key)
			}
			expected[level] = next
		}
		keys = append(keys, n.key)
	}
	if expected != [mix.SkipLevels]*skipNode{} {
		return nil, errors.New("a level holds a removed key")
	}
	return keys, nil
}

// Contains reports whether key is in the set.
func (s *SkipList) Contains(key int) bool {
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
func (s *SkipList) Insert(key int) bool {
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
func (s *SkipList) Remove(key int) bool {
	if s.guard.Atomic() {
		//tm:atomic
		return s.remove(key)
	}
	s.guard.Lock()
	removed := s.remove(key)
	s.guard.Unlock()
	return removed
}
