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
	"unsafe"
)

// A preemption switches to another thread before one step of a run.
type preemption struct{ step, thread int }

// A thread is a coroutine, kept for all runs.
type thread struct {
	resume func() (struct{}, bool)
	yield  func(struct{}) bool
	body   func() // nil while its place in the circle is free
	number int    // in the scenario, or in the order of starting
}

// A step records who was running, and who could have been instead.
type step struct {
	thread, runnable uint8
	accesses         int32 // how many came before it
}

// An access is what a step did, once its thread got to take it.
type access struct {
	variable unsafe.Pointer
	thread   uint8
	writes   bool
}

var threads [8]*thread

var run struct {
	name     string
	order    []int // the scenario's threads, by their place in the circle
	schedule []preemption
	pending  []preemption // the part of schedule still to come
	steps    []step
	accesses []access
	current  int
	started  int   // threads
	actor    int   // the number of the thread that As stands in for
	runnable uint8 // a bit for each thread; zero between runs
	crowded  bool  // some run of the scenario has had more than two runnable threads
}

// A run this long is taken to be stuck: a deadlock, a livelock or a lost wake-up.
const maxSteps = 20000

// Point precedes a plain access to shared memory. All those count as writes of one variable.
func Point() { Access(nil, true) }

// Access precedes a step that other threads can observe or affect.
func Access(variable unsafe.Pointer, writes bool) {
	if run.runnable == 0 {
		return
	}
	record(run.runnable)
	if p := run.pending; len(p) > 0 && p[0].step == len(run.steps) {
		run.pending = p[1:]
		switchTo(p[0].thread)
	}
	run.accesses = append(run.accesses, access{variable, uint8(run.current), writes})
}

// Wait lets the next thread run, since this one cannot go on.
func Wait() {
	if run.runnable != 0 {
		record(0)
		switchTo(next())
	}
}

// Goroutine stands for the ID of the calling goroutine, which is the same in every run.
func Goroutine() uintptr {
	if run.runnable == 0 {
		return uintptr(run.actor + 1)
	}
	return uintptr(threads[run.current].number + 1)
}

// As calls f, before the run, as if the scenario's thread of that number did.
func As(thread int, f func()) {
	run.actor = thread
	f()
}

// Steps returns how many steps the present run has taken.
func Steps() int { return len(run.steps) }

func record(candidates uint8) {
	run.crowded = run.crowded || bits.OnesCount8(candidates) > 2
	if run.steps = append(run.steps, step{uint8(run.current), candidates, int32(len(run.accesses))}); len(run.steps) > maxSteps {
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
func Go(body func()) { start(body, run.started) }

func start(body func(), number int) {
	n := slices.IndexFunc(threads[:], func(t *thread) bool { return t == nil || t.body == nil })
	if n < 0 {
		Fail("too many threads")
	}
	if threads[n] == nil {
		threads[n] = newThread()
	}
	threads[n].body, threads[n].number = body, number
	run.started++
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

// Fail ends the process, since the runtime's state cannot be trusted afterwards.
func Fail(format string, args ...any) {
	fmt.Printf("violation: %s (%s, order %v, preemptions %v)\n", fmt.Sprintf(format, args...), run.name, run.order, run.schedule)
	os.Exit(1)
}

// Variable is the conversion for Access, in a file that may not import unsafe.
func Variable[T any](p *T) unsafe.Pointer { return unsafe.Pointer(p) }
