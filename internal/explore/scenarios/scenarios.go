package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// A pair has two words in different cache lines.
type pair struct {
	x int
	_ [128]byte
	y int
}

// Each scenario gets two runners, whose transactions start in various modes.
var scenarios = []struct {
	name string
	make func(a, b runner) (threads []func(), check func())
}{
	{"lost update", lostUpdate},
	{"write skew", writeSkew},
	{"opacity", opacity},
	{"undone writes", undoneWrites},
	{"nested undo", nestedUndo},
	{"grouped reads", groupedReads},
	{"many lines", manyLines},
	{"privatization", privatization},
	{"publication", publication},
	{"map entries", mapEntries},
	{"map privatization", mapPrivatization},
	{"relinked map", relinkedMap},
	{"irrevocable writer", irrevocableWriter},
	{"wake-up", wakeUp},
	{"wake-up by key", wakeUpByKey},
}

func lostUpdate(a, b runner) ([]func(), func()) {
	p := new(pair)
	increment := func(tx *rt.Tx) { add(tx, &p.x, 1) }
	return []func(){func() { a(increment) }, func() { b(increment) }},
		func() { expect(p.x == 2, "an increment was lost") }
}

func writeSkew(a, b runner) ([]func(), func()) {
	p := new(pair)
	claim := func(mine, theirs *int) func(*rt.Tx) {
		return func(tx *rt.Tx) {
			if load(tx, theirs) == 0 {
				rt.Store(tx, mine, 1)
			}
		}
	}
	return []func(){func() { a(claim(&p.x, &p.y)) }, func() { b(claim(&p.y, &p.x)) }},
		func() { expect(p.x+p.y == 1, "no serial order gives this result") }
}

func (p *pair) bump(tx *rt.Tx) {
	add(tx, &p.x, 1)
	add(tx, &p.y, 1)
}

func (p *pair) audit(tx *rt.Tx) {
	expect(load(tx, &p.x) == load(tx, &p.y), "a transaction saw half of another")
}

func opacity(a, b runner) ([]func(), func()) {
	p := new(pair)
	return []func(){func() { a(p.bump) }, func() { b(p.audit) }},
		func() { expect(p.x == 1 && p.y == 1, "a write was lost") }
}

func undoneWrites(a, b runner) ([]func(), func()) {
	p := new(pair)
	abandon := func(tx *rt.Tx) {
		p.bump(tx)
		rt.Abort(tx, nil)
	}
	look := func(tx *rt.Tx) { expect(load(tx, &p.x) == 0, "a transaction saw a write that was undone") }
	return []func(){func() { a(abandon) }, func() { b(look) }},
		func() { expect(p.x == 0 && p.y == 0, "an undone write stayed") }
}

func nestedUndo(a, b runner) ([]func(), func()) {
	p := new(pair)
	outer := func(tx *rt.Tx) {
		p.bump(tx)
		rt.Nest(tx, new(rt.Site), func(tx *rt.Tx) {
			add(tx, &p.x, 10)
			rt.Abort(tx, nil)
		}, nil)
	}
	return []func(){func() { a(outer) }, func() { b(p.audit) }},
		func() { expect(p.x == 1 && p.y == 1, "a nested abort undid too much or too little") }
}

// groupedReads shares one check between two words that lie in different lines.
func groupedReads(a, b runner) ([]func(), func()) {
	cells := new([32]int) // its size class aligns it to a line
	first, second, far := &cells[7], &cells[8], &cells[31]
	write := func(tx *rt.Tx) {
		add(tx, second, 1)
		add(tx, far, 1)
	}
	read := func(tx *rt.Tx) {
		_, seen := rt.Glance(first), rt.Glance(second)
		if !rt.Check(tx, first) {
			seen = load(tx, second)
		}
		expect(seen == load(tx, far), "a grouped read saw half of a transaction")
	}
	return []func(){func() { a(write) }, func() { b(read) }}, func() {}
}

// manyLines commits enough entries to leave the clock's own line for the ring.
func manyLines(a, b runner) ([]func(), func()) {
	p, filler := new(pair), make([]int, 8*20)
	write := func(tx *rt.Tx) {
		p.bump(tx)
		rt.ClearSlice(tx, filler)
	}
	return []func(){func() { a(write) }, func() { b(p.audit) }}, func() {}
}

// privatization unlinks a pair in one thread and uses it in a third.
func privatization(a, b runner) ([]func(), func()) {
	p := new(pair)
	link, handedOver := &p, false
	owned := p
	touch := func(tx *rt.Tx) {
		if p := load(tx, link); p != nil {
			expect(load(tx, &p.y) >= 0, "a transaction saw private data")
			rt.Store(tx, &p.x, 1)
		}
	}
	unlink := func() {
		b(func(tx *rt.Tx) { rt.Store(tx, link, nil) })
		handedOver = true
	}
	use := func() {
		for !handedOver {
			sched.Wait()
		}
		owned.x, owned.y = -1, -1
	}
	return []func(){func() { a(touch) }, unlink, use},
		func() { expect(owned.x == -1, "a transaction wrote to private data") }
}

func publication(a, b runner) ([]func(), func()) {
	p := new(pair)
	publish := func() {
		p.y = 7
		a(func(tx *rt.Tx) { rt.Store(tx, &p.x, 1) })
	}
	look := func(tx *rt.Tx) {
		expect(load(tx, &p.x) == 0 || load(tx, &p.y) == 7, "published data was not ready")
	}
	return []func(){publish, func() { b(look) }}, func() {}
}

func mapEntries(a, b runner) ([]func(), func()) {
	m := map[int]int{1: 5}
	move := func(tx *rt.Tx) {
		rt.MapDelete(tx, m, 1)
		rt.MapSet(tx, m, 2, 5)
	}
	look := func(tx *rt.Tx) {
		from, _ := rt.MapGet(tx, m, 1)
		to, _ := rt.MapGet(tx, m, 2)
		expect(from+to == 5, "a transaction saw half a change to a map")
	}
	return []func(){func() { a(move) }, func() { b(look) }}, func() {}
}

func mapPrivatization(a, b runner) ([]func(), func()) {
	owned := map[int]int{}
	link := new(owned)
	look := func(tx *rt.Tx) {
		v, _ := rt.MapGet(tx, load(tx, link), 1)
		expect(v == 0, "a transaction read a private map")
	}
	unlink := func() {
		b(func(tx *rt.Tx) { rt.Store(tx, link, nil) })
		owned[1] = 1
	}
	return []func(){func() { a(look) }, unlink}, func() {}
}

// relinkedMap changes a map while it is private, and leaves every word as it was.
func relinkedMap(a, b runner) ([]func(), func()) {
	owned := map[int]int{}
	link, increments := new(owned), 0
	increment := func(tx *rt.Tx) {
		if m := load(tx, link); m != nil {
			n, _ := rt.MapGet(tx, m, 1)
			rt.MapSet(tx, m, 1, n+1)
			add(tx, &increments, 1)
		}
	}
	borrow := func() {
		b(func(tx *rt.Tx) { rt.Store(tx, link, nil) })
		owned[1] += 100
		b(func(tx *rt.Tx) { rt.Store(tx, link, owned) })
	}
	return []func(){func() { a(increment) }, borrow},
		func() { expect(owned[1] == 100+increments, "a private write was lost") }
}

func irrevocableWriter(a, b runner) ([]func(), func()) {
	p := new(pair)
	write := func(tx *rt.Tx) {
		rt.Irrevocable(tx, "the scenario")
		p.x++
		sched.Point()
		p.y++
	}
	return []func(){func() { a(write) }, func() { b(p.audit) }},
		func() { expect(p.x == 1, "an irrevocable transaction ran twice") }
}

// In the wake-up scenarios, a lost wake-up leaves a thread that never finishes.
func wakeUp(a, b runner) ([]func(), func()) {
	p := new(pair)
	await := func(tx *rt.Tx) {
		if add(tx, &p.y, 1); load(tx, &p.x) == 0 {
			rt.Retry(tx, nil)
		}
	}
	return []func(){func() { a(await) }, func() { b(func(tx *rt.Tx) { rt.Store(tx, &p.x, 1) }) }},
		func() { expect(p.y == 1, "a retried attempt left a write") }
}

func wakeUpByKey(a, b runner) ([]func(), func()) {
	m := map[int]bool{}
	await := func(tx *rt.Tx) {
		if ready, _ := rt.MapGet(tx, m, 1); !ready {
			rt.Retry(tx, nil)
		}
	}
	return []func(){func() { a(await) }, func() { b(func(tx *rt.Tx) { rt.MapSet(tx, m, 1, true) }) }}, func() {}
}
