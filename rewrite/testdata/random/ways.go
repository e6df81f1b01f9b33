// These are the ways in which a random program is run in transactions.
package main

import (
	"runtime"
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type function = func(s *state, a, b int) int

// A run calls its function once with each of these, on one state.
var arguments = [...][2]int{{2, -7}, {5, 1}, {0, 4}}

// results holds what each call returned, or the value with which it panicked.
type results [len(arguments)]any

func try(f function, s *state, call int) (result any) {
	defer func() {
		if p := recover(); p != nil {
			result = p
		}
	}()
	return f(s, arguments[call][0], arguments[call][1])
}

func outside(f function, s *state) (r results) {
	for i := range r {
		r[i] = try(f, s, i)
	}
	return r
}

//tm:atomic
func inPlace(f function, s *state) results { return outside(f, s) }

func oneByOne(f function, s *state) (r results) {
	for i := range r {
		//tm:atomic
		r[i] = try(f, s, i)
	}
	return r
}

var never bool

// keepBuffered makes a transaction buffer its writes, as one must that may have an open child.
func keepBuffered() {
	if never {
		//tm:atomic(open)
		never = false
	}
}

//tm:atomic
func buffered(f function, s *state) results {
	keepBuffered()
	return outside(f, s)
}

//tm:atomic
func undone(f function, s *state) results {
	outside(f, s)
	tm.Abort(nil)
	return results{}
}

//tm:atomic
func undoneInBuffer(f function, s *state) results {
	keepBuffered()
	return undone(f, s)
}

//tm:atomic
func undoneAndRerun(f function, s *state) results {
	undone(f, s)
	return outside(f, s)
}

var ownings int

// asOwner writes first, so that all of f runs on the code for an owner.
//
//tm:atomic
func asOwner(f function, s *state) results {
	ownings++
	return outside(f, s)
}

//tm:atomic
func undoneAsOwner(f function, s *state) results {
	ownings++
	return undone(f, s)
}

func split(f function, s *state) (r results) {
	//tm:split
	for i := range r {
		r[i] = try(f, s, i)
	}
	return r
}

//tm:atomic
func splitInside(f function, s *state) results { return split(f, s) }

// A rival is a transaction that tries to commit in the middle of another.
type rival struct {
	change  func(*state)
	state   *state
	early   bool // before the other's reads, and not after them
	started atomic.Bool
	done    chan struct{}

	otherDone, wentFirst bool
}

//tm:atomic
func (r *rival) run() {
	r.change(r.state)
	r.wentFirst = !r.otherDone
}

// strike starts the rival and gives it a chance. It cannot wait for it: a
// transaction that has written may hold up all others.
//
//tm:pure
func strike(early bool) {
	if r := currentRival; r.early == early && !r.started.Swap(true) {
		go func() {
			r.run()
			close(r.done)
		}()
		runtime.Gosched()
	}
}

// currentRival is not passed to strike, which would then make the transaction write in place.
var currentRival *rival

//tm:atomic
func againstRival(f function, s *state) any {
	strike(true)
	result := try(f, s, 0)
	strike(false)
	currentRival.otherDone = true
	return result
}

// changes are what rivals do, each to one place.
var changes = func() []func(*state) {
	list := []func(*state){
		func(s *state) { s.n += 3 },
		func(s *state) { s.ok = !s.ok },
		func(s *state) { s.tiny++ },
		func(s *state) { s.text = "rival" },
		func(s *state) { s.p = &s.n },
		func(s *state) { s.ptr = &s.pairCells[2] },
		func(s *state) { s.ints = s.cells[9:13] },
		func(s *state) { s.grid[1][2]++ },
		func(s *state) { s.list = &s.nodes[2] },
		func(s *state) { s.nodes[1].next = nil },
		func(s *state) { s.nodes[3].left = nil },
		func(s *state) { s.table[1]++ },
		func(s *state) { s.table[3] = 3 },
		func(s *state) { delete(s.table, 2) },
		func(s *state) { s.box.v++ },
		func(s *state) { s.boxed = 77 },
		func(s *state) { global++ },
		func(s *state) { s.hits.Add(1) },
		func(s *state) { s.level.Store(9) },
		func(s *state) { s.send(99) },
	}
	for i := range len(state{}.cells) {
		list = append(list, func(s *state) { s.cells[i] += 3 })
	}
	for i := 3; i < len(state{}.raw); i += 4 {
		list = append(list, func(s *state) { s.raw[i]++ })
	}
	for i := range len(state{}.nodes) {
		list = append(list, func(s *state) { s.nodes[i].key += 3 }, func(s *state) { s.nodes[i].value++ })
	}
	for i := range 4 {
		p := func(s *state) *pair { return pick(i < 3, &s.pairCells[i%3], &s.pair) }
		list = append(list, func(s *state) { p(s).a++ }, func(s *state) { p(s).small++ }, func(s *state) { p(s).row[1]++ }, func(s *state) { p(s).b++ })
	}
	return list
}()
