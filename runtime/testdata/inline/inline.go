// Package inline calls the barriers that must be inlined, as generated code does.
package inline

import rt "github.com/gotm-dev/gotm/runtime"

type pair struct{ a, b int }

func Use(tx *rt.Tx, p *pair, link **pair) bool {
	_, narrow := rt.Peek(tx, &p.a)
	_, wide := rt.PeekWide(tx, p)
	_, fast := rt.PeekFast(tx, &p.b)
	rt.Poll(tx)
	return narrow && wide && fast && rt.Glance(&p.b) == 0 && rt.Check(tx, &p.a) &&
		rt.Holds(tx, &p.a) && rt.HoldsWide(tx, p) && rt.AreShared(tx, &p.a, link) && rt.Glanced(tx, &p.a, link) && rt.HoldsBoth(tx, &p.a, link) &&
		rt.Owns(tx) && rt.KeepWord(tx, &p.a) && rt.KeepPointer(tx, link)
}

// Closure makes a carrier through a function that must itself be inlined.
func Closure(tx *rt.Tx, n int) int {
	if clone, ok := rt.PeekClone[func(*rt.Tx) int](constant(n)); ok {
		return clone(tx)
	}
	return 0
}

func constant(n int) func() int {
	clone := func(*rt.Tx) int { return n }
	return rt.Carry(func() int {
		_ = clone
		return n
	})
}

var site rt.Site

// Short leaves out Settled and NextShort, which are slow paths.
func Short(p *pair, q *int, list []int) bool {
	s, ready, more := rt.StartShort(&site)
	longer, last, ok := rt.Extend(list)
	if !ready || !more || !ok || !rt.MayRead(s, p) || !rt.Still(s) || rt.Wide(p) || rt.Overlap(rt.At(p), rt.At(q)) || !rt.Seize(s) || rt.Hindered() {
		rt.Overrun(s)
		return false
	}
	*last = rt.Zero(last) + len(longer)
	rt.Publish(s, rt.Last(rt.First(0, p), p))
	rt.EndShort()
	return true
}
