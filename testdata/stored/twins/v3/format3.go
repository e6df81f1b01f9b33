//go:build gotm

package main

import (
	"reflect"
	"sync"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type gauge struct {
	sync.Mutex
	n int
}

//tm:pure
func (g *gauge) read() int {
	g.Lock()
	defer g.Unlock()
	return g.n
}

func (g *gauge) raiseLocked(l sync.Locker) (wasLocked bool) {
	//tm:atomic
	{
		l.Lock()
		defer l.Unlock()
		g.n++
	}
	return !g.TryLock()
}

//tm:atomic
func (g *gauge) raiseAndCompare(other *gauge) (n int, equal bool) {
	g.Lock()
	g.n++
	g.Unlock()
	return g.read(), reflect.DeepEqual(g, other)
}

func mutexes() {
	g := new(gauge)
	check("a deferred unlock", g.raiseLocked(g))
	n, equal := g.raiseAndCompare(&gauge{n: 2})
	check("a mutex that is borrowed and compared", n == 2 && equal)
}

//tm:atomic
func (g *gauge) countdown(yield func(int) bool) {
	for g.n > 0 && yield(g.n) {
		g.n--
	}
}

//tm:atomic
func (g *gauge) drainAndAbort() error {
	for n := range g.countdown {
		if n == 1 {
			tm.Abort(errUndone)
		}
	}
	return nil
}

//tm:atomic
func describe(g *gauge) (fields int) {
	for range reflect.TypeFor[gauge]().Fields() {
		fields++
	}
	for range reflect.ValueOf(g).Elem().Fields() {
		fields++
	}
	return fields
}

func iterators() {
	g := &gauge{n: 3}
	check("an abort through an iterator", g.drainAndAbort() == errUndone && g.n == 3)
	check("the iterators of reflect", describe(g) == 4)
}

func relayed() (got int) {
	//tm:atomic
	{
		type local struct{ n int }
		defer func(l local) { got = l.n }(local{7})
	}
	return 0
}

type refusal struct{}

func (*refusal) Error() string { return "refused" }

//tm:atomic(rollback)
func (g *gauge) lower() error {
	if g.n--; g.n < 0 {
		return errUndone
	}
	return nil
}

func (g *gauge) lowerInBlock() *refusal {
	//tm:atomic(rollback)
	if g.n--; g.n < 0 {
		return &refusal{}
	}
	return nil
}

//tm:atomic
func first(queue *[]int) int {
	if len(*queue) == 0 {
		tm.Retry()
	}
	return (*queue)[0]
}

func rollbacks() {
	g := &gauge{n: 1}
	check("rollback", g.lower() == nil && g.lower() == errUndone && g.lowerInBlock() != nil && g.n == 0)
	check("a length that is watched", first(&[]int{7}) == 7)
}
