//go:build gotm

package language

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
	"github.com/gotm-dev/gotm/testdata/suite/language/internal/near"
)

type point struct{ x, y int }

type node struct {
	key, value int
	next       *node
}

type flag bool

// state has memory of every kind.
type state struct {
	n, m    int
	small   [5]int8
	f       float64
	c       complex128
	ok      bool
	flag    flag
	text    string
	p, null *int
	at      point
	points  [3]point
	array   *[3]int
	ints    []int
	bytes   []byte
	grid    [][]int
	table   map[string]int
	nested  map[int]map[int][]int
	keyed   map[any]int
	noMap   map[int]int
	boxed   any
	list    *node
	empty   struct{}
	empties []struct{}
	large   [3000]*int
	trace   []int
	shape   shape
	square  square
	wrapper wrapper
	things  near.Things
}

func newState() *state {
	return &state{
		n: 1, m: 2, text: "héllo", p: new(7), at: point{3, 4}, array: &[3]int{1, 2, 3},
		ints: append(make([]int, 0, 8), 10, 20, 30), bytes: append(make([]byte, 0, 16), "bytes"...),
		grid:  [][]int{{1, 2}, {3, 4}},
		table: map[string]int{"a": 1, "b": 2}, nested: map[int]map[int][]int{1: {2: {3}}},
		keyed: map[any]int{1: 1, "1": 2, point{1, 1}: 3}, boxed: point{5, 6},
		list:  &node{1, 10, &node{2, 20, &node{3, 30, nil}}},
		shape: &square{2}, square: square{3}, wrapper: wrapper{&square{4}}, things: near.New(),
	}
}

// whole shows spare capacity too.
func whole(s *state) any { return []any{*s, s.ints[:cap(s.ints)], s.bytes[:cap(s.bytes)]} }

type cases = agree.Cases[state]

func check(t *testing.T, c cases) { c.Run(t, newState, whole) }

// note records that it was called, and returns n.
func (s *state) note(n int) int {
	s.trace = append(s.trace, n)
	return n
}

func (s *state) bump() int {
	s.n++
	return s.n
}

func (s *state) pair() (int, string) { return s.bump(), s.text }

func all(values ...any) any { return values }
