package stmtwin

import (
	"errors"

	"github.com/gotm-dev/gotm/bench/internal/mix"
)

type tree struct{ root cell[*treeNode] }

type treeNode struct {
	key    cell[int]
	child  [2]cell[*treeNode] // by side: 0 is left
	parent cell[*treeNode]
	red    cell[bool]
}

// NewTreeSet returns an empty red-black tree.
func NewTreeSet() mix.Set { return &tree{newCell[*treeNode](nil)} }

func sideFor(key, nodeKey int) int {
	if key < nodeKey {
		return 0
	}
	return 1
}

func (n *treeNode) sideOf(tx *txn, c *treeNode) int {
	if n.child[0].get(tx) == c {
		return 0
	}
	return 1
}

func (n *treeNode) adopt(tx *txn, side int, c *treeNode) {
	if n.child[side].set(tx, c); c != nil {
		c.parent.set(tx, n)
	}
}

func (n *treeNode) isRed(tx *txn) bool { return n != nil && n.red.get(tx) }

// find returns key's node, or else the parent and side that it would have.
func (t *tree) find(tx *txn, key int) (n, parent *treeNode, side int) {
	for n = t.root.get(tx); n != nil; parent, n = n, n.child[side].get(tx) {
		nodeKey := n.key.get(tx)
		if nodeKey == key {
			break
		}
		side = sideFor(key, nodeKey)
	}
	return n, parent, side
}

func (t *tree) Contains(key int) bool {
	return atomically(func(tx *txn) bool {
		n, _, _ := t.find(tx, key)
		return n != nil
	})
}

func (t *tree) Insert(key int) bool {
	return atomically(func(tx *txn) bool {
		n, parent, side := t.find(tx, key)
		if n != nil {
			return false
		}
		n = &treeNode{key: newCell(key), parent: newCell(parent), red: newCell(true)}
		n.child[0], n.child[1] = newCell[*treeNode](nil), newCell[*treeNode](nil)
		if parent == nil {
			t.root.set(tx, n)
		} else {
			parent.child[side].set(tx, n)
		}
		t.fixDoubleRed(tx, n)
		return true
	})
}

func (t *tree) fixDoubleRed(tx *txn, n *treeNode) {
	parent := n.parent.get(tx)
	for ; parent.isRed(tx); parent = n.parent.get(tx) {
		grand := parent.parent.get(tx)
		side := grand.sideOf(tx, parent)
		if uncle := grand.child[1-side].get(tx); uncle.isRed(tx) {
			parent.red.set(tx, false)
			uncle.red.set(tx, false)
			grand.red.set(tx, true)
			n = grand
			continue
		}
		if parent.sideOf(tx, n) != side {
			t.rotate(tx, parent, side)
			parent = n
		}
		parent.red.set(tx, false)
		grand.red.set(tx, true)
		t.rotate(tx, grand, 1-side)
		return
	}
	if parent == nil {
		n.red.set(tx, false)
	}
}

func (t *tree) Remove(key int) bool {
	return atomically(func(tx *txn) bool {
		n, _, _ := t.find(tx, key)
		if n == nil {
			return false
		}
		only, right := n.child[0].get(tx), n.child[1].get(tx)
		if only == nil {
			only = right
		} else if right != nil {
			next := right
			for c := right; c != nil; c = c.child[0].get(tx) {
				next = c
			}
			n.key.set(tx, next.key.get(tx))
			n, only = next, next.child[1].get(tx)
		}
		if only != nil {
			only.red.set(tx, false)
		} else if !n.red.get(tx) {
			t.fixShortPath(tx, n)
		}
		t.replace(tx, n, only)
		return true
	})
}

func (t *tree) fixShortPath(tx *txn, n *treeNode) {
	for parent := n.parent.get(tx); parent != nil && !n.red.get(tx); parent = n.parent.get(tx) {
		side := parent.sideOf(tx, n)
		sibling := parent.child[1-side].get(tx)
		if sibling.red.get(tx) {
			sibling.red.set(tx, false)
			parent.red.set(tx, true)
			t.rotate(tx, parent, side)
			sibling = parent.child[1-side].get(tx)
		}
		far := sibling.child[1-side].get(tx)
		if !far.isRed(tx) {
			near := sibling.child[side].get(tx)
			if !near.isRed(tx) {
				sibling.red.set(tx, true)
				n = parent
				continue
			}
			t.rotate(tx, sibling, 1-side)
			sibling, far = near, sibling
		}
		sibling.red.set(tx, parent.red.get(tx))
		parent.red.set(tx, false)
		far.red.set(tx, false)
		t.rotate(tx, parent, side)
		return
	}
	if n.red.get(tx) {
		n.red.set(tx, false)
	}
}

func (t *tree) rotate(tx *txn, n *treeNode, side int) {
	up := n.child[1-side].get(tx)
	n.adopt(tx, 1-side, up.child[side].get(tx))
	t.replace(tx, n, up)
	up.adopt(tx, side, n)
}

func (t *tree) replace(tx *txn, old, n *treeNode) {
	if parent := old.parent.get(tx); parent != nil {
		parent.adopt(tx, parent.sideOf(tx, old), n)
		return
	}
	if t.root.set(tx, n); n != nil {
		n.parent.set(tx, nil)
	}
}

func (t *tree) Keys() (keys []int, err error) {
	var visit func(n, parent *treeNode) (blackHeight int)
	visit = func(n, parent *treeNode) int {
		if n == nil {
			return 0
		}
		height := visit(n.child[0].load(), n)
		keys = append(keys, n.key.load())
		red := n.red.load()
		if visit(n.child[1].load(), n) != height || n.parent.load() != parent || red && (parent == nil || parent.red.load()) {
			err = errors.New("not a red-black tree")
		}
		if red {
			return height
		}
		return height + 1
	}
	visit(t.root.load(), nil)
	return keys, err
}
