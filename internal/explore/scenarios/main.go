// Command scenarios drives small transactions through every schedule. It is
// meant to be built by the test in package explore, with scheduling points in the runtime.
package main

import (
	"flag"
	"fmt"

	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
	_ "github.com/gotm-dev/gotm/runtime/boot"
)

func main() {
	bound := flag.Int("preemptions", 2, "the most preemptions in one schedule")
	only := flag.String("only", "", "run just the scenario of this name")
	flag.Parse()
	modes := []rt.Flags{0, rt.Exact, rt.Buffered}
	runs := 0
	for _, s := range scenarios {
		if *only != "" && s.name != *only {
			continue
		}
		for _, a := range modes {
			for _, b := range modes {
				name := fmt.Sprintf("%s with flags %d and %d", s.name, a, b)
				runs += sched.Explore(name, func() ([]func(), func()) { return s.make(atomically(a), atomically(b)) }, *bound)
			}
		}
	}
	fmt.Println(runs, "schedules")
}

// A runner runs a transaction at a site of its own.
type runner func(body func(*rt.Tx))

func atomically(flags rt.Flags) runner {
	site := &rt.Site{Flags: flags}
	return func(body func(*rt.Tx)) { rt.Run(site, body, nil) }
}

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
