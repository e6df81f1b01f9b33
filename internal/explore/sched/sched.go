// Package sched runs a few threads one step at a time, through every schedule
// with a bounded number of preemptions. The test in package explore compiles
// calls to it into a copy of the runtime; no other build has them.
//
// The threads stand in a circle, in each possible order. One runs until it ends or
// has to wait, and then the next does. Any other switch is a preemption. Threads that
// others start join the circle at its end.
package sched

import (
	"fmt"
	"iter"
	"math/bits"
	"os"
	"slices"
)

// A preemption switches to another thread before one step of a run.
type preemption struct{ step, thread int }

// A thread is a coroutine, kept for all runs so that the runtime sees the same goroutines.
type thread struct {
	resume func() (struct{}, bool)
	yield  func(struct{}) bool
	body   func() // nil while its place in the circle is free
}

// A step records who was running, and who could have been instead.
type step struct{ thread, runnable uint8 }

var threads [8]*thread

var run struct {
	name     string
	order    []int // the scenario's threads, by their place in the circle
	schedule []preemption
	pending  []preemption // the part of schedule still to come
	steps    []step
	current  int
	runnable uint8 // a bit for each thread; zero between runs
	crowded  bool  // some run of the scenario has had more than two runnable threads
}

// A run this long is taken to be stuck: a deadlock, a livelock or a lost wake-up.
const maxSteps = 50000

// Point precedes a step that other threads can observe or affect.
func Point() {
	if run.runnable == 0 {
		return
	}
	record(run.runnable)
	if p := run.pending; len(p) > 0 && p[0].step == len(run.steps) {
		run.pending = p[1:]
		switchTo(p[0].thread)
	}
}

// Wait lets the next thread run, since this one cannot go on.
func Wait() {
	if run.runnable != 0 {
		record(0)
		switchTo(next())
	}
}

// Steps returns how many steps the present run has taken.
func Steps() int { return len(run.steps) }

func record(candidates uint8) {
	run.crowded = run.crowded || bits.OnesCount8(candidates) > 2
	if run.steps = append(run.steps, step{uint8(run.current), candidates}); len(run.steps) > maxSteps {
		Fail("no thread finishes")
	}
}

// next returns the first runnable thread after the current one, which may be itself.
func next() int {
	for n := run.current; ; {
		if n = (n + 1) % len(threads); run.runnable>>n&1 != 0 {
			return n
		}
	}
}

func switchTo(n int) {
	if t := threads[run.current]; n != run.current {
		run.current = n
		t.yield(struct{}{})
	}
}

// Go stands for the go statement.
func Go(body func()) {
	n := slices.IndexFunc(threads[:], func(t *thread) bool { return t == nil || t.body == nil })
	if n < 0 {
		Fail("too many threads")
	}
	if threads[n] == nil {
		threads[n] = newThread()
	}
	threads[n].body = body
	run.runnable |= 1 << n
}

func newThread() *thread {
	t := new(thread)
	t.resume, _ = iter.Pull(func(yield func(struct{}) bool) {
		for t.yield = yield; ; yield(struct{}{}) {
			t.run()
			t.body = nil
			run.runnable &^= 1 << run.current
		}
	})
	return t
}

func (t *thread) run() {
	defer func() {
		if value := recover(); value != nil {
			Fail("a panic escaped: %v", value)
		}
	}()
	t.body()
}

// A Scenario makes fresh state, and returns the threads that act on it and a
// check to run when they have finished.
type Scenario func() (threads []func(), check func())

// Resets put the runtime back in one state before each run, so that runs can be
// repeated. The files that the test adds to the runtime fill it in.
var Resets []func()

// Restore gives *p its present value again before each run.
func Restore[T any](p *T) {
	first := *p
	Resets = append(Resets, func() { *p = first })
}

// Fail ends the process, since the runtime's state cannot be trusted afterwards.
func Fail(format string, args ...any) {
	fmt.Printf("violation: %s (%s, order %v, preemptions %v)\n", fmt.Sprintf(format, args...), run.name, run.order, run.schedule)
	os.Exit(1)
}

// Explore runs every schedule of s with at most ofTwo preemptions, or ofMore if it has
// more than two threads, and returns their number.
func Explore(name string, s Scenario, ofTwo, ofMore int) (runs int) {
	bodies, _ := s()
	run.name, run.crowded = name, false
	bound := ofTwo
	traces := make([][]step, max(ofTwo, ofMore)+1) // of the last run with so many preemptions
	var extend func(schedule []preemption, shared []step)
	extend = func(schedule []preemption, shared []step) {
		steps := once(s, schedule, traces[len(schedule)])
		traces[len(schedule)] = steps
		if len(steps) < len(shared) || !slices.Equal(steps[:len(shared)], shared) {
			fmt.Printf("the run differs from the one it extends (%s, order %v, preemptions %v)\n", name, run.order, schedule)
			os.Exit(2)
		}
		runs++
		for i := len(shared); i < len(steps) && len(schedule) < bound; i++ {
			for n := range threads {
				if n != int(steps[i].thread) && steps[i].runnable>>n&1 != 0 {
					extend(append(schedule, preemption{i + 1, n}), steps[:i+1])
				}
			}
		}
	}
	for _, run.order = range Orders(len(bodies)) {
		once(s, nil, nil) // the runtime makes some things on first use
		if run.crowded {
			bound = ofMore
		}
		extend(make([]preemption, 0, bound), nil)
	}
	return runs
}

// Orders returns the permutations of the numbers below n.
func Orders(n int) (all [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, shorter := range Orders(n - 1) {
		for i := range n {
			all = append(all, slices.Insert(slices.Clone(shorter), n-1-i, n-1))
		}
	}
	return all
}

// once runs one schedule, and returns its steps in the storage of room.
func once(s Scenario, schedule []preemption, room []step) []step {
	for _, reset := range Resets {
		reset()
	}
	bodies, check := s()
	for _, n := range run.order {
		Go(bodies[n])
	}
	run.schedule, run.pending, run.steps = schedule, schedule, room[:0]
	for run.current = 0; run.runnable != 0; {
		if run.runnable>>run.current&1 == 0 {
			run.current = next()
		}
		threads[run.current].resume()
	}
	check()
	return run.steps
}

var planted = os.Getenv("PLANTED_FAULT")

// Planted reports whether this process is to have the named fault.
func Planted(fault string) bool { return planted == fault }

// Twist is the part of a setup that is no setting; see package explore.
var Twist = os.Getenv("TWIST")

// Together, which a scenario may set, keeps the default engine from running transactions alone.
var Together bool
