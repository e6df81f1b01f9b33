package fine

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// A SkipList is a set of integers in a lazy skip list. A search takes no lock. A
// change locks the nodes that it alters, highest key first, and starts again if
// they are no longer as it found them.
type SkipList struct{ head *skipNode }

type skipNode struct {
	key     int
	next    []atomic.Pointer[skipNode]
	mu      sync.Mutex
	present atomic.Bool // from when it is on all its levels until its removal begins
}

// NewSkipList returns an empty set.
func NewSkipList() *SkipList {
	head := &skipNode{next: make([]atomic.Pointer[skipNode], mix.SkipLevels)}
	head.present.Store(true)
	return &SkipList{head}
}

// advance returns the last node before key on a level, and the one after that.
func (n *skipNode) advance(level, key int) (prev, next *skipNode) {
	for next = n.next[level].Load(); next != nil && next.key < key; next = n.next[level].Load() {
		n = next
	}
	return n, next
}

// A skipPlace is where a key belongs, on each level.
type skipPlace struct{ prevs, nexts [mix.SkipLevels]*skipNode }

// search fills in key's place, and returns its node or nil.
func (s *SkipList) search(key int, p *skipPlace) *skipNode {
	prev := s.head
	for level := mix.SkipLevels - 1; level >= 0; level-- {
		prev, p.nexts[level] = prev.advance(level, key)
		p.prevs[level] = prev
	}
	if n := p.nexts[0]; n != nil && n.key == key {
		return n
	}
	return nil
}

// lock locks the nodes before p on the levels below height, unless p is out of date.
func (p *skipPlace) lock(height int) bool {
	for level, prev := range p.prevs[:height] {
		if level == 0 || prev != p.prevs[level-1] {
			prev.mu.Lock()
		}
		if !prev.present.Load() || prev.next[level].Load() != p.nexts[level] {
			p.unlock(level + 1)
			return false
		}
	}
	return true
}

func (p *skipPlace) unlock(height int) {
	for level, prev := range p.prevs[:height] {
		if level == 0 || prev != p.prevs[level-1] {
			prev.mu.Unlock()
		}
	}
}

// Contains reports whether key is in the set.
func (s *SkipList) Contains(key int) bool {
	prev, next := s.head, s.head
	for level := mix.SkipLevels - 1; level >= 0; level-- {
		prev, next = prev.advance(level, key)
	}
	return next != nil && next.key == key && next.present.Load()
}

// Insert adds key, and reports whether it was missing.
func (s *SkipList) Insert(key int) bool {
	var p skipPlace
	for ; ; runtime.Gosched() {
		if found := s.search(key, &p); found != nil {
			if found.present.Load() {
				return false
			}
			continue // it is on its way in or out
		}
		height := mix.SkipHeight(key)
		if !p.lock(height) {
			continue
		}
		n := &skipNode{key: key, next: make([]atomic.Pointer[skipNode], height)}
		for level := range n.next {
			n.next[level].Store(p.nexts[level])
			p.prevs[level].next[level].Store(n)
		}
		n.present.Store(true)
		p.unlock(height)
		return true
	}
}

// Remove takes key out, and reports whether it was there.
func (s *SkipList) Remove(key int) bool {
	var p skipPlace
	n := s.search(key, &p)
	if n == nil {
		return false
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.present.CompareAndSwap(true, false) {
		return false
	}
	height := len(n.next)
	for p.nexts[height-1] != n || !p.lock(height) {
		runtime.Gosched()
		s.search(key, &p)
	}
	for level := height - 1; level >= 0; level-- {
		p.prevs[level].next[level].Store(n.next[level].Load())
	}
	p.unlock(height)
	return true
}

// Keys returns the keys in the list's order, and any fault in its upper levels.
func (s *SkipList) Keys() (keys []int, err error) {
	var expected [mix.SkipLevels]*skipNode
	for level := range expected {
		expected[level] = s.head.next[level].Load()
	}
	for n := expected[0]; n != nil; n = expected[0] {
		for level := range n.next {
			if expected[level] != n {
				return nil, fmt.Errorf("level %d misses key %d", level, n.key)
			}
			expected[level] = n.next[level].Load()
		}
		keys = append(keys, n.key)
	}
	if expected != [mix.SkipLevels]*skipNode{} {
		return nil, errors.New("a level holds a removed key")
	}
	return keys, nil
}
