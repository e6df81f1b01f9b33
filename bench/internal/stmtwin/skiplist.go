package stmtwin

import "github.com/gotm-dev/gotm/bench/internal/mix"

type skipList struct{ head *skipNode }

type skipNode struct {
	key  int
	next []cell[*skipNode]
}

// NewSkipList returns an empty skip list.
func NewSkipList() mix.Set {
	head := &skipNode{}
	for range mix.SkipLevels {
		head.next = append(head.next, newCell[*skipNode](nil))
	}
	return &skipList{head}
}

func (s *skipList) search(tx *txn, key int) (prevs [mix.SkipLevels]*skipNode, found *skipNode) {
	prev, next := s.head, s.head
	for level := mix.SkipLevels - 1; level >= 0; level-- {
		for next = prev.next[level].get(tx); next != nil && next.key < key; next = prev.next[level].get(tx) {
			prev = next
		}
		prevs[level] = prev
	}
	if next != nil && next.key == key {
		found = next
	}
	return prevs, found
}

func (s *skipList) Contains(key int) bool {
	return atomically(func(tx *txn) bool {
		_, found := s.search(tx, key)
		return found != nil
	})
}

func (s *skipList) Insert(key int) bool {
	return atomically(func(tx *txn) bool {
		prevs, found := s.search(tx, key)
		if found != nil {
			return false
		}
		n := &skipNode{key, make([]cell[*skipNode], mix.SkipHeight(key))}
		for level := range n.next {
			n.next[level] = newCell(prevs[level].next[level].get(tx))
			prevs[level].next[level].set(tx, n)
		}
		return true
	})
}

func (s *skipList) Remove(key int) bool {
	return atomically(func(tx *txn) bool {
		prevs, found := s.search(tx, key)
		if found == nil {
			return false
		}
		for level, next := range found.next {
			prevs[level].next[level].set(tx, next.get(tx))
		}
		return true
	})
}

func (s *skipList) Keys() (keys []int, err error) {
	for n := s.head.next[0].load(); n != nil; n = n.next[0].load() {
		keys = append(keys, n.key)
	}
	return keys, nil
}
