package main

import (
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// A world is the memory that transactions share. It stays at one address, since
// hashes of addresses decide how a run goes.
type world struct {
	x int
	_ [128]byte
	y int
	_ [128]byte
	z int
	_ [128]byte

	ids, tickets int64 // atomics
	journal      []int

	low, high int32
	link      *world
	text      string
	texts     [2]string
	filler    [8 * 20]int

	mutex, other sync.Mutex
	rw           sync.RWMutex

	cells              *[32]int // its size class aligns it to a line
	table, linkedTable map[int]int
}

func newWorld() *world {
	return &world{cells: new([32]int), table: map[int]int{}}
}

// prepare empties w, brings the engine to where the setup starts, and makes s.
func (w *world) prepare(s scenario, a, b runner) (threads []func(), check func()) {
	clear(w.table)
	clear(w.cells[:])
	*w = world{cells: w.cells, table: w.table}
	if startsLocking {
		for thread := range sched.Threads() {
			w.appear(thread, [...]runner{a, b}[thread%2])
		}
	}
	if sched.Twist == "shared" {
		for _, addr := range w.lines() {
			hastm.Share(addr)
		}
	}
	threads, own := s(w, a, b)
	return threads, func() {
		own()
		w.checkNothingIsHeld()
	}
}

// appear begins the locking regime, and leaves a thread's descriptor as one that has been used in it.
func (w *world) appear(thread int, r runner) {
	r.earlier(thread, func(tx *rt.Tx) { rt.Store(tx, &w.filler[8*(thread+1)], 0) })
}

func address[T any](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }

// lines returns an address in each line that scenarios contend for.
func (w *world) lines() [13]uintptr {
	return [...]uintptr{
		address(&w.x), address(&w.y), address(&w.z), address(&w.low), address(&w.link), address(&w.text), address(&w.texts[0]),
		address(&w.mutex), address(&w.linkedTable), address(&w.cells[7]), address(&w.cells[8]), address(&w.cells[31]),
		hastm.MapAddress(uintptr(mem.MapAddress(w.table))),
	}
}

// share makes the lines of some words shared. All others start locked.
func share(words ...*int) {
	for _, p := range words {
		hastm.Share(address(p))
	}
}

func (w *world) checkNothingIsHeld() {
	for _, addr := range w.lines() {
		expect(hastm.Holding(hastm.RecordOf(addr).Load()) == nil, "a record stayed held")
	}
	expect(!hastm.Held(hastm.Global.Time.Load()), "the clock stayed held")
	expect(hastm.Token.TryLock(), "the token stayed held")
	hastm.Token.Unlock()
}
