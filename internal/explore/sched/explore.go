package sched

import (
	"fmt"
	"os"
	"slices"
)

// A Scenario makes fresh state, and returns the threads that act on it and a
// check to run when they have finished.
type Scenario func() (threads []func(), check func())

// Explore runs the schedules of s with at most ofTwo preemptions, or ofMore if it has
// more than two threads, and returns their number.
func Explore(name string, s Scenario, ofTwo, ofMore int) (runs int) {
	run.name, run.crowded, run.order = name, false, nil
	reset()
	bodies, _ := s()
	depth := max(ofTwo, ofMore) + 1
	e := search{scenario: s, bound: ofTwo, traces: make([][]step, depth), earlier: make([]int, depth)}
	for _, run.order = range Orders(len(bodies)) {
		once(s, nil, nil) // the runtime makes some things on first use
		if run.crowded {
			e.bound = ofMore
		}
		e.extend(make([]preemption, 0, depth), nil)
	}
	return e.runs
}

// A search tries the preemptions of a run from the last to the first. It leaves out one that comes
// just before another if no thread, while this one stood still, has used the variable of the
// step between them, or all have only read it. The two would lead to the same.
type search struct {
	scenario    Scenario
	bound, runs int
	traces      [][]step // of the last run with so many preemptions
	earlier     []int    // for each preemption of the schedule, the next step to try it at
}

// extend runs a schedule, which begins with the steps shared, and all that add to its end.
func (e *search) extend(schedule []preemption, shared []step) {
	depth := len(schedule)
	steps := once(e.scenario, schedule, e.traces[depth])
	if e.traces[depth] = steps; len(steps) < len(shared) || !slices.Equal(steps[:len(shared)], shared) {
		fmt.Printf("the run differs from the one it extends (%s, order %v, preemptions %v)\n", run.name, run.order, schedule)
		os.Exit(2)
	}
	e.runs++
	for i, p := range schedule {
		e.earlier[i] = lastConflict(steps, e.earlier[i], p.step-1)
	}
	for n := 0; depth < e.bound && n < len(threads); n++ {
		for i := len(steps) - 1; i >= len(shared); i = e.earlier[depth] {
			before := i - 1 // the stretch in which the same thread ran, and the same could have
			for before >= len(shared) && steps[before].thread == steps[i].thread && steps[before].runnable == steps[i].runnable {
				before--
			}
			if e.earlier[depth] = before; n != int(steps[i].thread) && steps[i].runnable>>n&1 != 0 {
				e.extend(append(schedule, preemption{i + 1, n}), steps[:i+1])
			}
		}
	}
}

// lastConflict returns the last step between floor and preempted that does not commute with
// what others did before its thread went on, or else floor.
func lastConflict(steps []step, floor, preempted int) int {
	for i := preempted - 1; i > floor; i-- {
		mine := run.accesses[steps[i].accesses]
		for _, other := range run.accesses[steps[preempted].accesses:] {
			if other.thread == mine.thread {
				break
			}
			if other.variable == mine.variable && (other.writes || mine.writes) {
				return i
			}
		}
	}
	return floor
}

// once runs one schedule, and returns its steps in the storage of room.
func once(s Scenario, schedule []preemption, room []step) []step {
	reset()
	bodies, check := s()
	run.started = 0
	for _, n := range run.order {
		start(bodies[n], n)
	}
	run.schedule, run.pending, run.steps, run.accesses = schedule, schedule, room[:0], run.accesses[:0]
	for run.current = 0; run.runnable != 0; {
		if run.runnable>>run.current&1 == 0 {
			run.current = next()
		}
		threads[run.current].resume()
	}
	check()
	return run.steps
}

// Threads returns how many threads the scenario has.
func Threads() int { return len(run.order) }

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
