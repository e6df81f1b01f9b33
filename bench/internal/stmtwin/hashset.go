package stmtwin

import (
	"slices"

	"github.com/gotm-dev/gotm/bench/internal/mix"
)

type hashSet [mix.HashBuckets]cell[*hashNode]

type hashNode struct {
	key  int
	next cell[*hashNode]
}

// NewHashSet returns an empty table of chains.
func NewHashSet() mix.Set {
	s := new(hashSet)
	for i := range s {
		s[i] = newCell[*hashNode](nil)
	}
	return s
}

func (s *hashSet) find(tx *txn, key int) (n *hashNode, link cell[*hashNode]) {
	link = s[uint(key)%mix.HashBuckets]
	for n = link.get(tx); n != nil && n.key != key; n = link.get(tx) {
		link = n.next
	}
	return n, link
}

func (s *hashSet) Contains(key int) bool {
	return atomically(func(tx *txn) bool {
		n, _ := s.find(tx, key)
		return n != nil
	})
}

func (s *hashSet) Insert(key int) bool {
	return atomically(func(tx *txn) bool {
		n, link := s.find(tx, key)
		if n == nil {
			link.set(tx, &hashNode{key, newCell[*hashNode](nil)})
		}
		return n == nil
	})
}

func (s *hashSet) Remove(key int) bool {
	return atomically(func(tx *txn) bool {
		n, link := s.find(tx, key)
		if n != nil {
			link.set(tx, n.next.get(tx))
		}
		return n != nil
	})
}

func (s *hashSet) Keys() (keys []int, err error) {
	for _, bucket := range s {
		for n := bucket.load(); n != nil; n = n.next.load() {
			keys = append(keys, n.key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}
