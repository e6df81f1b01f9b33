// Package sched runs a few threads one step at a time, through every schedule
// with a bounded number of preemptions. The test in package explore compiles
// calls to it into a copy of the runtime; no other build has them.
package sched

import (
	"fmt"
	"iter"
	"os"
	"slices"
)

// A preemption switches to another thread at one step of a run.
type preemption struct{ step, thread int }

// A thread is a coroutine, kept for all runs so that the runtime sees the same goroutines.
type thread struct {
	resume func() (struct{}, bool)
	yield  func(struct{}) bool
	body   func() // nil once it has finished
}

var run struct {
	threads     []*thread
	current     int
	active      bool
	step        int
	preemptions []preemption // those still to come
	choices     [][]int      // at each step, the other threads that could have run
}

// A run this long is taken to be stuck: a deadlock, a livelock or a lost wake-up.
const maxSteps = 20000

// Point is a step after which another thread may run.
func Point() {
	if !run.active {
		return
	}
	run.choices = append(run.choices, others())
	run.step++
	if run.step > maxSteps {
		Fail("no thread finishes")
	}
	if p := run.preemptions; len(p) > 0 && p[0].step == run.step {
		run.preemptions = p[1:]
		switchTo(p[0].thread)
	}
}

// Wait lets the next thread run, since this one cannot go on. It is no preemption.
func Wait() {
	if Point(); run.active {
		if next := others(); len(next) > 0 {
			switchTo(next[0])
		}
	}
}

// others lists the unfinished threads but the current one, starting after it.
func others() []int {
	var list []int
	for i := 1; i < len(run.threads); i++ {
		if n := (run.current + i) % len(run.threads); run.threads[n].body != nil {
			list = append(list, n)
		}
	}
	return list
}

func switchTo(n int) {
	t := run.threads[run.current]
	if run.threads[n].body != nil {
		run.current = n
		t.yield(struct{}{})
	}
}

func newThread() *thread {
	t := new(thread)
	t.resume, _ = iter.Pull(func(yield func(struct{}) bool) {
		for t.yield = yield; ; yield(struct{}{}) {
			t.body()
			t.body = nil
		}
	})
	return t
}

// A Scenario makes fresh state, and returns the threads that act on it and a
// check to run when they have finished.
type Scenario func() (threads []func(), check func())

var failing string // describes the present run

// Fail ends the process, since the runtime's state cannot be trusted afterwards.
func Fail(format string, args ...any) {
	fmt.Printf("violation: %s (%s)\n", fmt.Sprintf(format, args...), failing)
	os.Exit(1)
}

// Explore runs every schedule of s with at most bound preemptions, and returns their number.
func Explore(name string, s Scenario, bound int) (runs int) {
	var extend func(first int, schedule []preemption)
	extend = func(first int, schedule []preemption) {
		failing = fmt.Sprint(name, ", first thread ", first, ", preemptions ", schedule)
		choices := once(s, first, schedule)
		if runs++; len(schedule) == bound {
			return
		}
		after := 0
		if len(schedule) > 0 {
			after = schedule[len(schedule)-1].step
		}
		for step := after + 1; step <= len(choices); step++ {
			for _, thread := range choices[step-1] {
				extend(first, append(slices.Clip(schedule), preemption{step, thread}))
			}
		}
	}
	threads, _ := s()
	for first := range threads {
		extend(first, nil)
	}
	return runs
}

func once(s Scenario, first int, schedule []preemption) (choices [][]int) {
	bodies, check := s()
	for i, body := range bodies {
		if i == len(run.threads) {
			run.threads = append(run.threads, newThread())
		}
		run.threads[i].body = body
	}
	run.current, run.step, run.preemptions, run.choices, run.active = first, 0, schedule, nil, true
	for {
		if t := run.threads[run.current]; t.body != nil {
			t.resume()
		} else if next := others(); len(next) > 0 {
			run.current = next[0]
		} else {
			break
		}
	}
	run.active = false
	check()
	return run.choices
}

var planted = os.Getenv("PLANTED_FAULT")

// Planted reports whether this process is to have the named fault.
func Planted(fault string) bool { return planted == fault }
