//go:build gotm

package structure

import (
	"errors"
	"iter"
)

// A Tree is a red-black tree with no synchronization. The zero value is empty.
type Tree[V any] struct {
	root *treeNode[V]
}

type treeNode[V any] struct {
	key                 int
	left, right, parent *treeNode[V]
	red                 bool
	value               V
}

// A side lets one piece of code handle a case and its mirror image.
type side bool

const left, right side = false, true

func (n *treeNode[V]) child(s side) *treeNode[V] {
	if s == left {
		return n.left
	}
	return n.right
}

// adopt makes c, which may be nil, a child of n.
func (n *treeNode[V]) adopt(s side, c *treeNode[V]) {
	if s == left {
		n.left = c
	} else {
		n.right = c
	}
	if c != nil {
		c.parent = n
	}
}

func (n *treeNode[V]) sideOf(c *treeNode[V]) side { return n.left != c }

func (n *treeNode[V]) isRed() bool { return n != nil && n.red }

func (t *Tree[V]) find(key int) *treeNode[V] {
	n := t.root
	for n != nil && n.key != key {
		if key < n.key {
			n = n.left
		} else {
			n = n.right
		}
	}
	return n
}

// Get returns the value for key, and reports whether there is one.
func (t *Tree[V]) Get(key int) (value V, ok bool) {
	if n := t.find(key); n != nil {
		return n.value, true
	}
	return value, false
}

// Insert adds an entry unless key has one, and reports whether it did.
func (t *Tree[V]) Insert(key int, value V) bool {
	var parent *treeNode[V]
	for n := t.root; n != nil; {
		parent = n
		switch {
		case key < n.key:
			n = n.left
		case key > n.key:
			n = n.right
		default:
			return false
		}
	}
	n := &treeNode[V]{key: key, value: value, red: true}
	if parent == nil {
		t.root = n
	} else {
		parent.adopt(key > parent.key, n)
	}
	t.fixDoubleRed(n)
	return true
}

func (t *Tree[V]) fixDoubleRed(n *treeNode[V]) {
	for n.parent.isRed() {
		parent := n.parent
		grand := parent.parent
		s := grand.sideOf(parent)
		if uncle := grand.child(!s); uncle.isRed() {
			parent.red, uncle.red, grand.red = false, false, true
			n = grand
			continue
		}
		if parent.sideOf(n) != s {
			t.rotate(parent, s)
			parent = n
		}
		parent.red, grand.red = false, true
		t.rotate(grand, !s)
		return
	}
	if n.parent == nil {
		n.red = false
	}
}

// Delete removes the entry for key, and reports whether there was one.
func (t *Tree[V]) Delete(key int) bool {
	n := t.find(key)
	if n == nil {
		return false
	}
	if n.left != nil && n.right != nil {
		next := n.right
		for next.left != nil {
			next = next.left
		}
		n.key, n.value = next.key, next.value
		n = next
	}
	only := n.left
	if only == nil {
		only = n.right
	}
	if only != nil {
		only.red = false
	} else if !n.red {
		t.fixShortPath(n)
	}
	t.replace(n, only)
	return true
}

// fixShortPath rebalances for the loss of one black node on the paths through n.
func (t *Tree[V]) fixShortPath(n *treeNode[V]) {
	for n.parent != nil && !n.red {
		parent := n.parent
		s := parent.sideOf(n)
		sibling := parent.child(!s)
		if sibling.red {
			sibling.red, parent.red = false, true
			t.rotate(parent, s)
			sibling = parent.child(!s)
		}
		near, far := sibling.child(s), sibling.child(!s)
		if !far.isRed() {
			if !near.isRed() {
				sibling.red = true
				n = parent
				continue
			}
			t.rotate(sibling, !s)
			sibling, far = near, sibling
		}
		sibling.red, parent.red, far.red = parent.red, false, false
		t.rotate(parent, s)
		return
	}
	if n.red {
		n.red = false
	}
}

// rotate moves n down to side s.
func (t *Tree[V]) rotate(n *treeNode[V], s side) {
	up := n.child(!s)
	n.adopt(!s, up.child(s))
	t.replace(n, up)
	up.adopt(s, n)
}

// replace hangs n, which may be nil, where old hangs.
func (t *Tree[V]) replace(old, n *treeNode[V]) {
	if parent := old.parent; parent != nil {
		parent.adopt(parent.sideOf(old), n)
		return
	}
	if t.root = n; n != nil {
		n.parent = nil
	}
}

// All returns the entries in the tree's order.
func (t *Tree[V]) All() iter.Seq2[int, V] {
	return func(yield func(int, V) bool) { t.root.walk(yield) }
}

func (n *treeNode[V]) walk(yield func(int, V) bool) bool {
	return n == nil || n.left.walk(yield) && yield(n.key, n.value) && n.right.walk(yield)
}

// Check reports a broken link or a breach of the rules of color.
func (t *Tree[V]) Check() error {
	if t.root.blackHeight(nil) < 0 {
		return errors.New("not a red-black tree")
	}
	return nil
}

// blackHeight is negative if the subtree is malformed.
func (n *treeNode[V]) blackHeight(parent *treeNode[V]) int {
	if n == nil {
		return 0
	}
	height := n.left.blackHeight(n)
	if height < 0 || height != n.right.blackHeight(n) || n.parent != parent || n.red && parent.isRed() {
		return -1
	}
	if n.red {
		return height
	}
	return height + 1
}
