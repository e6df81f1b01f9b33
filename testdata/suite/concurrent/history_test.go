//go:build gotm

package concurrent

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A request is one operation on a subject.
type request struct{ verb, key, other, value int }

const keyCount = 7

// A subject is a structure under test.
type subject interface{ do(request) int }

// checkHistories records when concurrent operations began and ended, and looks
// for an order of them that agrees with those times and with step, the model.
func checkHistories[S comparable](t *testing.T, verbs, keys int, fresh func() subject, step func(S, request) (S, int)) {
	const clients, length = 3, 12
	spec := porcupine.Model{
		Init: func() any { return *new(S) },
		Step: func(state, input, output any) (bool, any) {
			next, want := step(state.(S), input.(request))
			return output == want, next
		},
	}
	for round := range harness.Rounds(100) {
		var now atomic.Int64
		s, histories := fresh(), make([][]porcupine.Operation, clients)
		harness.Together(clients, func(g int) {
			random := rand.New(rand.NewPCG(uint64(round), uint64(g)))
			for i := range length {
				r := request{random.IntN(verbs), random.IntN(keys), random.IntN(keys), 1 + g*length + i}
				call := now.Add(1)
				result := s.do(r)
				histories[g] = append(histories[g], porcupine.Operation{ClientId: g, Input: r, Call: call, Output: result, Return: now.Add(1)})
			}
		})
		if !porcupine.CheckOperations(spec, slices.Concat(histories...)) {
			t.Fatalf("no serial order explains %+v", histories)
		}
	}
}

const (
	get = iota
	put
	remove
	rename
	total
	mapVerbs
)

type sharedMap map[int]int

//tm:atomic
func (m sharedMap) do(r request) int {
	old := m[r.key]
	yield()
	switch r.verb {
	case put:
		m[r.key] = r.value
	case remove:
		delete(m, r.key)
	case rename:
		delete(m, r.key)
		if harness.Jostle(); old == 0 || m[r.other] != 0 {
			tm.Abort(nil)
		}
		m[r.other] = old
	case total:
		for _, v := range m {
			old += v
		}
	}
	return old
}

func TestMapHistoriesAreLinearizable(t *testing.T) {
	checkHistories(t, mapVerbs, 3, func() subject { return sharedMap{} }, stepMap)
}

func stepMap(m [keyCount]int, r request) ([keyCount]int, int) {
	next, old := m, m[r.key]
	switch r.verb {
	case put:
		next[r.key] = r.value
	case remove:
		next[r.key] = 0
	case rename:
		if next[r.key] = 0; old == 0 || next[r.other] != 0 {
			return m, 0
		}
		next[r.other] = old
	case total:
		for _, v := range m {
			old += v
		}
	}
	return next, old
}

// A sharedTree is a search tree that rotates each new key up to its root. Unlike a
// built-in map, it is written speculatively under every engine.
type sharedTree struct{ root *branch }

type branch struct {
	key, value int
	sides      [2]*branch
}

func (b *branch) sideOf(key int) int {
	if harness.Jostle(); key < b.key {
		return 0
	}
	return 1
}

// find returns the link at which key is, or belongs.
func (t *sharedTree) find(key int) **branch {
	at := &t.root
	for *at != nil && (*at).key != key {
		at = &(*at).sides[(*at).sideOf(key)]
	}
	return at
}

// with returns the subtree b with a new key at its root.
func (b *branch) with(key, value int) *branch {
	if b == nil {
		return &branch{key: key, value: value}
	}
	side := b.sideOf(key)
	top := b.sides[side].with(key, value)
	b.sides[side], top.sides[1-side] = top.sides[1-side], b
	return top
}

// join returns one tree for b and right, whose keys are greater.
func (b *branch) join(right *branch) *branch {
	if b == nil {
		return right
	}
	b.sides[1] = b.sides[1].join(right)
	return b
}

func (b *branch) sum() int {
	if b == nil {
		return 0
	}
	return b.sides[0].sum() + b.value + b.sides[1].sum()
}

//tm:atomic
func (t *sharedTree) do(r request) (old int) {
	at := t.find(r.key)
	found := *at
	if yield(); found != nil {
		if old = found.value; r.verb == remove || r.verb == rename {
			*at = found.sides[0].join(found.sides[1])
		}
	}
	switch {
	case r.verb == put && found != nil:
		found.value = r.value
	case r.verb == put:
		t.root = t.root.with(r.key, r.value)
	case r.verb == rename:
		if found == nil || *t.find(r.other) != nil {
			tm.Abort(nil)
		}
		t.root = t.root.with(r.other, old)
	case r.verb == total:
		old += t.root.sum()
	}
	return old
}

func TestTreeHistoriesAreLinearizable(t *testing.T) {
	checkHistories(t, mapVerbs, keyCount, func() subject { return new(sharedTree) }, stepMap)
}

const (
	enqueue = iota
	dequeue
	rotate
	queueVerbs
)

type sharedQueue struct{ first, last *link }

func (q *sharedQueue) push(v int) {
	l := &link{value: v}
	if q.first == nil {
		q.first = l
	} else {
		q.last.next = l
	}
	q.last = l
}

//tm:atomic
func (q *sharedQueue) do(r request) (front int) {
	first := q.first
	yield()
	if r.verb == enqueue {
		q.push(r.value)
	} else if first != nil {
		if front, q.first = first.value, first.next; r.verb == rotate {
			harness.Jostle()
			q.push(front)
		}
	}
	return front
}

func TestQueueHistoriesAreLinearizable(t *testing.T) {
	// The model holds one item in each byte of a string.
	checkHistories(t, queueVerbs, 1, func() subject { return new(sharedQueue) }, func(q string, r request) (string, int) {
		switch {
		case r.verb == enqueue:
			return q + string(rune(r.value)), 0
		case q == "":
			return q, 0
		case r.verb == rotate:
			return q[1:] + q[:1], int(q[0])
		}
		return q[1:], int(q[0])
	})
}
