//go:build gotm

package strong

import (
	"fmt"
	"math"
	"testing"
	"unsafe"
)

//tm:strong
var seed = 1

func reseed() int { seed *= 10; return 0 }

var seeded = seed + reseed()

func TestInitializer(t *testing.T) {
	if seeded != 10 {
		t.Errorf("got %d, want 10", seeded)
	}
}

func TestCallsComeBeforeReads(t *testing.T) {
	g := newGauge()
	raise := func() int { g.level += 10; return 0 }
	first := func(a, _ int) int { return a }
	for name, read := range map[string]func() int{
		"return":   func() int { return g.level + raise() },
		"results":  func() int { return first(func() (int, int) { return g.level, raise() }()) },
		"argument": func() int { return first(g.level, raise()) },
		"define":   func() int { a, _ := g.level, raise(); return a },
		"var":      func() int { var a, _ = g.level, raise(); return a },
		"literal":  func() int { return []point{{g.level, raise()}}[0].x },
		"operator": func() int { g.level += raise(); return g.level },
		"store":    func() int { g.at.x, g.plain = g.level, raise(); return g.at.x },
		"send":     func() int { c := make(chan int, 1); c <- g.level + raise(); return <-c },
		"defer":    func() (n int) { defer func(a, _ int) { n = a }(g.level, raise()); return },
		"condition": func() int {
			if n := 10; n > 0 && g.level+raise() == n {
				return n
			}
			return 0
		},
		"header": func() int {
			if n := first(g.level, raise()); n > 0 {
				return n
			}
			return 0
		},
	} {
		g.level = 0
		if n := read(); n != 10 {
			t.Errorf("%s: got %d, want 10", name, n)
		}
	}
}

func TestTupleAssignment(t *testing.T) {
	g := newGauge()
	old := g.next
	g.level, g.history[g.level], g.next, g.next.x = 1, 2, nil, 3
	g.at.x, g.level = g.level, g.at.x
	if g.history != [3]int{2} || old.x != 3 || g.at.x != 1 || g.level != 0 {
		t.Errorf("got %+v and %+v", *g, *old)
	}
	defer func() {
		if recover() == nil || g.level != 6 {
			t.Errorf("level %d, want a panic after the first store", g.level)
		}
	}()
	var none *gauge
	g.level, none.level = 6, 7
}

func TestUnevaluatedOperands(t *testing.T) {
	var none *gauge
	const length = len(none.history)
	n := 0
	for range none.history {
		n++
	}
	if n != length || unsafe.Offsetof(none.level) != 0 {
		t.Errorf("%d steps, want %d", n, length)
	}
}

//tm:strong
var weights map[float64]int

func TestRangeOverMap(t *testing.T) {
	weights = map[float64]int{1: 1, 2: 1, 3: 1}
	steps := 0
	for range weights {
		steps++
		clear(weights)
	}
	weights[math.NaN()], weights[0] = 4, 5
	var later []func() int
outer:
	for _, v := range weights {
		for range 2 {
			later = append(later, func() int { return v })
			continue outer
		}
	}
	if steps != 1 || len(later) != 2 || later[0]()+later[1]() != 9 {
		t.Errorf("%d steps after clear, %d over two entries", steps, len(later))
	}
}

func TestDeferFixesItsMap(t *testing.T) {
	g := newGauge()
	old := g.names
	func() {
		defer delete(g.names, "a")
		g.names = map[string]int{"a": 1}
	}()
	if got := fmt.Sprint(old, g.names); got != "map[] map[a:1]" {
		t.Errorf("got %s", got)
	}
}

func TestDefineStoresToOldVariable(t *testing.T) {
	var c cell
	p := &c
	c, n := cell{7}, 1
	if p.n+n != 8 {
		t.Errorf("got %d and %d", p.n, n)
	}
}
