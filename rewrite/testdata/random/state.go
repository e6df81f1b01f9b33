// This is the data that random programs work on, and the functions that they call.
package main

import "sync/atomic"

// The sizes of pair and node make arrays of them straddle cache lines.
type pair struct {
	a     int
	small int8
	flag  bool
	half  uint16
	row   [2]int
	name  string
	b     int
}

func (p pair) sum(n int) int  { return p.a + p.row[1] + n }
func (p *pair) add(n int) int { p.b += n; return p.b }

type adder interface{ add(int) int }

type outer struct {
	*pair
	n int
}

type box[T any] struct{ v T }

func (b *box[T]) swap(v T) T { b.v, v = v, b.v; return v }

// Lists go by next and trees by left and right. Neither ever has a cycle.
type node struct {
	key         int
	next        *node
	left, right *node
	tag         byte
	value       int
}

func (n *node) total() int {
	if n == nil {
		return 0
	}
	return n.left.total() + n.value + n.right.total()
}

// A state holds all that its pointers and slices first lead to, so a stray write
// shows even where nothing points any more. Only maybe, missing, boxed and caught
// are ever nil, and each slice has at least two elements.
type state struct {
	n           int
	ok          bool
	tiny        int8
	octet       byte
	real        float32
	text        string
	p           *int
	pair        pair
	ptr, maybe  *pair
	ints, other []int
	cells       [20]int
	bytes       []byte
	raw         [19]byte
	pairs       []pair
	pairCells   [3]pair
	grid        [2][3]int
	list, root  *node
	nodes       [6]node

	table, missing map[int]int
	named          map[string]pair
	groups         map[int][]int

	adder         adder
	outer         outer
	box           box[int]
	boxed, caught any
	hook          func(int) int

	hits, level atomic.Int32
	bare        int64 // is used both plainly and atomically
	sent        chan int
}

var (
	global     int
	globalPair pair
)

const variants = 2

func newState(variant int) *state {
	global, globalPair = 11, pair{a: 4, name: "g"}
	s := &state{
		n: 3, tiny: -2, octet: 250, real: 0.5, text: "añb", pair: pair{a: 6, small: 127, b: -1},
		table: map[int]int{1: 1, 2: 8}, named: map[string]pair{"x": {a: 9}}, groups: map[int][]int{},
		sent: make(chan int, 12),
	}
	for i := range s.cells {
		s.cells[i] = (i*7 + variant) % 11
	}
	for i := range s.raw {
		s.raw[i] = byte('a' + i)
	}
	for i := range s.pairCells {
		s.pairCells[i] = pair{a: i, flag: i == 1, row: [2]int{i + 1, 5}, name: "p", b: 2 * i}
	}
	n := &s.nodes
	for i := range n {
		n[i].key, n[i].value = i+1, 10-i
		if i > 0 {
			n[i-1].next = &n[i]
		}
	}
	n[3].left, n[3].right, n[1].left, n[1].right, n[5].left = &n[1], &n[5], &n[0], &n[2], &n[4]
	s.root, s.bytes, s.pairs, s.groups[1] = &n[3], s.raw[3:12], s.pairCells[:], s.cells[14:16:18]
	s.hook = func(n int) int { s.n ^= n; return s.n }
	if variant == 0 {
		s.p, s.ptr, s.ints, s.other, s.list = &s.cells[2], &s.pairCells[1], s.cells[:5], s.cells[1:10], &n[0]
	} else {
		s.p, s.ptr, s.ints, s.other, s.list = &s.pair.b, &s.pair, s.cells[6:17], s.cells[5:8:8], &n[4]
		s.ok, s.maybe, s.missing, s.boxed = true, s.ptr, s.table, 5
	}
	s.adder, s.outer.pair = &s.pair, s.ptr
	return s
}

func at(i, n int) int { return int(uint(i) % uint(n)) }

func clip(s string) string { return s[max(0, len(s)-6):] }

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

func store[T any](p *T, v T) { *p = v }

func reverse[S ~[]E, E any](xs S) {
	for i, j := 0, len(xs)-1; i < j; i, j = i+1, j-1 {
		xs[i], xs[j] = xs[j], xs[i]
	}
}

func fold[E, R any](xs []E, r R, f func(R, E) R) R {
	for _, x := range xs {
		r = f(r, x)
	}
	return r
}

func each(xs []int) func(func(int, int) bool) {
	return func(yield func(int, int) bool) {
		for i := 0; i < len(xs) && i < 3 && yield(i, xs[i]); i++ {
		}
	}
}

// send sends n unless that would block.
func (s *state) send(n int) {
	if len(s.sent) < cap(s.sent) {
		s.sent <- n
	}
}

func (s *state) addBare(n int) int { return int(atomic.AddInt64(&s.bare, int64(n))) }
