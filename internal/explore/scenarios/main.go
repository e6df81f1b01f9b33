// Command scenarios drives small transactions through every schedule. It is
// meant to be built by the test in package explore, with scheduling points in the runtime.
package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
	_ "github.com/gotm-dev/gotm/runtime/boot"
)

var (
	defaultEngine = !strings.Contains(os.Getenv("GOTM"), "engine=")
	forwards      = strings.Contains(os.Getenv("GOTM"), "engine=datm")
	quiesces      = !strings.Contains(os.Getenv("GOTM"), "quiesce=0")
	// What is built on an engine's contract is explored once for each engine, not for each policy.
	defaultPolicies = !strings.Contains(os.Getenv("GOTM"), ",") && sched.Twist == ""
)

var groups = []struct {
	scenarios  []namedScenario
	applies    bool
	mixesModes bool // otherwise both runners have the same mode
}{
	{scenarios, true, true},
	{privatizations, quiesces, true},
	{shorts, defaultEngine, true},
	{ownersCopies, defaultPolicies, true},
	{queues, defaultPolicies, false},
	{mutexes, defaultPolicies, false},
	{effects, defaultPolicies, false},
	{strongAccesses, defaultPolicies, false},
	{splits, defaultPolicies, false},
}

func main() {
	ofTwo := flag.Int("two", 2, "the most preemptions in a schedule of two threads")
	ofThree := flag.Int("three", 1, "the most preemptions in a schedule of three threads or more")
	only := flag.String("only", "", "run just the scenario of this name")
	flag.Parse()
	modes := []rt.Flags{0}
	if defaultEngine {
		modes = append(modes, rt.Exact, rt.Buffered, rt.MayBeBrief)
	}
	warmUp()
	w, runs := newWorld(), 0
	for _, g := range groups {
		for _, s := range g.scenarios {
			if !g.applies || *only != "" && s.name != *only {
				continue
			}
			for _, a := range modes {
				for _, b := range modes {
					if a == b || g.mixesModes {
						scenario := func() ([]func(), func()) { return s.make(w.emptied(), runner(a), runner(b)) }
						runs += sched.Explore(fmt.Sprintf("%s with flags %d and %d", s.name, a, b), scenario, *ofTwo, *ofThree)
					}
				}
			}
		}
	}
	fmt.Println(runs)
}

// warmUp gives every thread a descriptor. The transaction that makes one takes other
// steps than later ones do, and in some scenarios only a rare schedule has that one.
func warmUp() {
	empty := runner(0).thread(func(*rt.Tx) { sched.Wait() })
	sched.Explore("warm-up", func() ([]func(), func()) { return []func(){empty, empty, empty, empty}, nothing }, 0, 0)
}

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

func (w *world) emptied() *world {
	sched.Together = false
	clear(w.table)
	clear(w.cells[:])
	*w = world{cells: w.cells, table: w.table}
	return w
}

// A runner runs transactions that start in some modes, each at a site of its own.
type runner rt.Flags

func (r runner) with(f rt.Flags) runner { return r | runner(f) }

func (r runner) run(body func(*rt.Tx)) { rt.Run(&rt.Site{Flags: rt.Flags(r)}, body, nil) }

// thread returns a thread of one transaction.
func (r runner) thread(body func(*rt.Tx)) func() { return func() { r.run(body) } }

// load is the barrier that the rewriter emits.
func load[T any](tx *rt.Tx, p *T) T {
	v, ok := rt.Peek(tx, p)
	if !ok {
		v = rt.Load(tx, p)
	}
	return v
}

func add(tx *rt.Tx, p *int, n int) { rt.Store(tx, p, load(tx, p)+n) }

func expect(ok bool, what string) {
	if !ok {
		sched.Fail("%s", what)
	}
}

// expectInView is expect for what a transaction sees. An engine that forwards
// promises only that a panic over a wrong view does not escape.
func expectInView(ok bool, what string) {
	if !ok && forwards {
		panic(what)
	}
	expect(ok, what)
}
