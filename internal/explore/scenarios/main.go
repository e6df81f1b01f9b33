// Command scenarios drives small transactions through every schedule. It is
// meant to be built by the test in package explore, with scheduling points in the runtime.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
	_ "github.com/gotm-dev/gotm/runtime/boot"
)

var (
	defaultEngine = !strings.Contains(os.Getenv("GOTM"), "engine=")
	forwards      = strings.Contains(os.Getenv("GOTM"), "engine=datm")
	quiesces      = !strings.Contains(os.Getenv("GOTM"), "quiesce=0")
	startsLocking = sched.Twist == "locked" || sched.Twist == "shared"
	// What is built on an engine's contract is explored once for each engine and regime, not for each policy.
	defaultPolicies = !strings.Contains(os.Getenv("GOTM"), ",") && (sched.Twist == "" || startsLocking)
)

// A group is explored under the setups that it applies to, with each of its pairs of runners.
type group struct {
	scenarios []namedScenario
	applies   bool
	pairs     [][2]runner
}

func groups() []group {
	if sched.Twist == "protocol" { // these choose their own runners
		return []group{{slices.Concat(lineStates, waits, regimes, keyedMaps, seats), true, make([][2]runner, 1)}}
	}
	mixed, alike := pairs()
	return []group{
		{scenarios, true, mixed},
		{privatizations, quiesces, mixed},
		{shorts, defaultEngine, mixed},
		{ownersCopies, defaultPolicies, mixed},
		{queues, defaultPolicies, alike},
		{mutexes, defaultPolicies, alike},
		{effects, defaultPolicies, alike},
		{strongAccesses, defaultPolicies, alike},
		{splits, defaultPolicies, alike},
	}
}

func main() {
	ofTwo := flag.Int("two", 2, "the most preemptions in a schedule of two threads")
	ofThree := flag.Int("three", 1, "the most preemptions in a schedule of three threads or more")
	only := flag.String("only", "", "run just the scenario of this name")
	verbose := flag.Bool("v", false, "count the schedules of each scenario")
	flag.Parse()
	w, total := newWorld(), 0
	for _, g := range groups() {
		for _, s := range g.scenarios {
			if !g.applies || *only != "" && s.name != *only {
				continue
			}
			runs := 0
			for _, pair := range g.pairs {
				scenario := func() ([]func(), func()) { return w.prepare(s.make, pair[0], pair[1]) }
				runs += sched.Explore(fmt.Sprintf("%s with flags %#x", s.name, pair), scenario, *ofTwo, *ofThree)
			}
			if total += runs; *verbose {
				fmt.Println(runs, s.name)
			}
		}
	}
	fmt.Println(total)
}

// load is the barrier that the rewriter emits.
func load[T any](tx *rt.Tx, p *T) T {
	v, ok := rt.Peek(tx, p)
	if !ok && !rt.Holds(tx, p) {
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
