package sched

import (
	"math/bits"
	"reflect"
	"sync"
	"unsafe"
)

// Mutexes stay the standard ones, and are polled. Each try is a step. Unlock is none:
// to another thread, it may as well have come just after the step before it.

// mutexes is the variable that stands for all of them.
var mutexes byte

// Try stands for a call of TryLock or TryRLock.
func Try(lock func() bool) bool {
	Access(unsafe.Pointer(&mutexes), true)
	return lock()
}

// Lock stands for m.Lock(), and is given m or its address.
func Lock(m any) {
	switch m := indirect(m).(type) {
	case interface{ TryLock() bool }:
		for !Try(m.TryLock) {
			Wait()
		}
	case interface{ Lock() }:
		if v := reflect.ValueOf(m); v.Type() == readLocker {
			RLock((*sync.RWMutex)(v.UnsafePointer()))
		} else {
			m.Lock() // the runtime's own, and so instrumented
		}
	}
}

var readLocker = reflect.TypeOf(new(sync.RWMutex).RLocker())

// RLock is Lock for m.RLock().
func RLock(m any) {
	for rw := indirect(m).(interface{ TryRLock() bool }); !Try(rw.TryRLock); {
		Wait()
	}
}

func indirect(m any) any {
	if v := reflect.ValueOf(m); v.NumMethod() == 0 {
		return v.Elem().Interface()
	}
	return m
}

// A WaitGroup stands in for the standard one.
type WaitGroup struct {
	count   int
	waiters uint8
}

// Add is no step, since a waiter can see only the last.
func (g *WaitGroup) Add(n int) {
	if g.count += n; g.count == 0 {
		run.runnable, g.waiters = run.runnable|g.waiters, 0
	}
}

// Done is Add(-1).
func (g *WaitGroup) Done() { g.Add(-1) }

// Go runs f as a thread of the group.
func (g *WaitGroup) Go(f func()) {
	g.Add(1)
	Go(func() {
		defer g.Done()
		f()
	})
}

// Wait takes the thread out of the circle until the count is zero. The last one
// runs next, or else a rival would always end before the group's threads begin.
func (g *WaitGroup) Wait() {
	if g.count > 0 {
		g.waiters |= 1 << run.current
		if run.runnable &^= 1 << run.current; run.runnable == 0 {
			Fail("no thread finishes")
		}
		record(0)
		switchTo(bits.Len8(run.runnable) - 1)
	}
}
