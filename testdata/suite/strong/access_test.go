//go:build gotm

package strong

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/strong/remote"
)

type point struct{ x, y int }

func (p point) sum() int { return p.x + p.y }

func (p *point) move() { p.x++ }

type flag bool

type gauge struct {
	//tm:strong
	level int
	//tm:strong
	small uint8
	//tm:strong
	at point
	//tm:strong
	history [3]int
	//tm:strong
	names map[string]int
	//tm:strong
	next *point
	//tm:strong
	anything any
	//tm:strong
	ready flag
	plain int
}

func (g gauge) read() int { return g.level }

//tm:strong
var counter int

func newGauge() *gauge { return &gauge{names: map[string]int{"a": 0}, next: new(point)} }

// A cell holds nothing but strong data.
type cell struct {
	//tm:strong
	n int
}

//tm:pure
func linger() { runtime.Gosched() }

// Every value that a transaction leaves behind is zero, so a read that is not
// isolated shows as another.
func TestReadsSeeNoHalfTransaction(t *testing.T) {
	g, cells, meter, box := newGauge(), make([]cell, 2), new(remote.Meter), new(remote.Box[int])
	counter, remote.Total = 0, 0
	target, other := g.next, &point{x: 1}
	add := func(n int, next *point) {
		//tm:atomic
		{
			g.level += n
			g.at.x += n
			g.history[1] += n
			g.names["a"] += n
			g.next = next
			cells[1].n += n
			counter += n
			remote.Total += n
			meter.Level += n
			box.Value += n
		}
	}
	var stop atomic.Bool
	var wg sync.WaitGroup
	defer wg.Wait()
	defer stop.Store(true)
	wg.Go(func() {
		for !stop.Load() {
			//tm:atomic
			{
				add(1, other)
				linger()
				add(-1, target)
			}
			runtime.Gosched()
		}
	})
	for name, read := range map[string]func() int{
		"field":           func() int { return g.level },
		"variable":        func() int { return counter },
		"part":            func() int { return g.at.x },
		"element":         func() int { return g.history[1] },
		"pointer":         func() int { return g.next.x },
		"receiver":        func() int { return g.at.sum() },
		"whole receiver":  func() int { return g.read() },
		"method value":    func() int { f := g.read; return f() },
		"whole":           func() int { c := *g; return c.level },
		"entry":           func() int { return g.names["a"] },
		"comma ok":        func() int { v, _ := g.names["a"]; return v },
		"other package":   func() int { return remote.Total },
		"hidden embedded": func() int { return meter.Level },
		"hidden receiver": func() int { return meter.Read() },
		"generic":         func() int { return box.Value },
		"slice element":   func() int { c := cells[1]; return c.n },
		"copy":            func() int { c := make([]cell, 2); copy(c, cells); return c[1].n },
		"append":          func() int { return append([]cell(nil), cells...)[1].n },
		"conversion":      func() int { return [2]cell(cells)[1].n },
		"range over array": func() (n int) {
			for _, v := range g.history {
				n += v
			}
			return n
		},
		"range over map": func() (n int) {
			for _, v := range g.names {
				n += v
			}
			return n
		},
		"range over slice": func() (n int) {
			for _, c := range cells {
				n += c.n
			}
			return n
		},
		"range over pointer": func() (n int) {
			for _, c := range (*[2]cell)(cells) {
				n += c.n
			}
			return n
		},
		"switch header": func() int {
			switch n := g.level; g.at.x {
			case 0:
				return n
			}
			return 1
		},
	} {
		for range 50 {
			if n := read(); n != 0 {
				t.Errorf("%s: read %d, which no transaction committed", name, n)
				break
			}
			runtime.Gosched()
		}
	}
}

func pair() (int, string) { return 7, "seven" }

func TestEachWriteIsOneTransaction(t *testing.T) {
	g, cells := newGauge(), make([]cell, 2)
	seven := func() <-chan int { c := make(chan int, 1); c <- 7; return c }
	for _, c := range []struct {
		name    string
		commits uint64
		write   func()
		check   func() bool
	}{
		{"store", 1, func() { g.level = 7 }, func() bool { return g.level == 7 }},
		{"variable", 1, func() { counter = 7 }, func() bool { return counter == 7 }},
		{"other package", 1, func() { remote.Total = 7 }, func() bool { return remote.Total == 7 }},
		{"increment", 1, func() { g.level++ }, func() bool { return g.level == 1 }},
		{"operator", 1, func() { n := 3; (g.small) |= 1 << n }, func() bool { return g.small == 8 }},
		{"part", 1, func() { g.at.y = 7 }, func() bool { return g.at == point{0, 7} }},
		{"element", 1, func() { g.history[2]-- }, func() bool { return g.history == [3]int{2: -1} }},
		{"conversion", 1, func() { g.anything = point{1, 2} }, func() bool { return g.anything == point{1, 2} }},
		{"nil", 1, func() { g.next = nil }, func() bool { return g.next == nil }},
		{"tuple", 2, func() { g.level, g.plain, g.small = 1, 2, 3 }, func() bool { return g.level == 1 && g.plain == 2 && g.small == 3 }},
		{"results", 2, func() { g.level, g.anything = pair() }, func() bool { return g.level == 7 && g.anything == "seven" }},
		{"comma ok", 1, func() { _, g.ready = any(1).(int) }, func() bool { return bool(g.ready) }},
		{"named ok", 1, func() { var ok flag; g.plain, ok = g.names["a"]; g.plain = map[flag]int{true: 7}[ok] }, func() bool { return g.plain == 7 }},
		{"whole", 1, func() { *g = gauge{level: 7} }, func() bool { return g.level == 7 && g.names == nil }},
		{"slice element", 1, func() { cells[0] = cell{7} }, func() bool { return cells[0].n == 7 }},
		{"clear slice", 1, func() { clear(cells) }, func() bool { return cells[0].n == 0 }},
		{"entry", 1, func() { g.names["b"] = 7 }, func() bool { return g.names["b"] == 7 && len(g.names) == 2 }},
		{"entry operator", 1, func() { g.names["b"] += 7 }, func() bool { return g.names["b"] == 7 }},
		{"delete", 1, func() { delete(g.names, "a") }, func() bool { _, ok := g.names["a"]; return !ok }},
		{"clear map", 1, func() { clear(g.names) }, func() bool { return len(g.names) == 0 }},
		{"range target", 3, func() {
			for g.small = range 3 {
			}
		}, func() bool { return g.small == 2 }},
		{"range value", 2, func() {
			for _, g.level = range []int{6, 7} {
			}
		}, func() bool { return g.level == 7 }},
		{"select", 2, func() {
			select {
			case g.level, g.ready = <-seven():
				n := 1
				g.plain = n
			default:
			}
		}, func() bool { return g.level == 7 && bool(g.ready) && g.plain == 1 }},
		{"headers", 3, func() {
			n := 0
			for g.level = 5; n < 2; g.level++ {
				n++
			}
		}, func() bool { return g.level == 7 }},
		{"recover", 1, func() {
			defer func() { g.anything = recover() }()
			panic(7)
		}, func() bool { return g.anything == 7 }},
		{"literal", 0, func() { g = &gauge{level: 7} }, func() bool { return g.level == 7 }},
		{"plain neighbour", 0, func() { g.plain = 7 }, func() bool { return g.plain == 7 }},
		{"namesake", 0, func() { d := new(remote.Dial); d.Level++; g.plain = d.Level }, func() bool { return g.plain == 1 }},
		{"private copy", 0, func() { var c gauge; c.level++; g.plain = c.level }, func() bool { return g.plain == 1 }},
		//gotm:ignore tmstrong on purpose
		{"address", 0, func() { g.at.move(); g.history[:][0]++; p := &g.level; *p = 7 }, func() bool { return g.at.x+g.history[0]+g.level == 9 }},
	} {
		g = newGauge()
		before := tm.ReadStats().Commits
		c.write()
		if commits := tm.ReadStats().Commits - before; commits != c.commits {
			t.Errorf("%s: %d transactions, want %d", c.name, commits, c.commits)
		}
		if !c.check() {
			t.Errorf("%s: wrong result %+v", c.name, *g)
		}
	}
}

func TestUpdatesAreNotLost(t *testing.T) {
	const goroutines, rounds = 4, 2000
	g := newGauge()
	var wg sync.WaitGroup
	for range goroutines {
		wg.Go(func() {
			for range rounds {
				g.level++
				g.names["a"] += 2
				//tm:atomic
				{
					g.level++
				}
			}
		})
	}
	wg.Wait()
	if want := 2 * goroutines * rounds; g.level != want || g.names["a"] != want {
		t.Errorf("level %d and entry %d, want %d", g.level, g.names["a"], want)
	}
}

func TestWriteWakesRetry(t *testing.T) {
	g := newGauge()
	var wg sync.WaitGroup
	var seen int
	wg.Go(func() {
		//tm:atomic
		{
			if seen = g.level; seen == 0 {
				tm.Retry()
			}
		}
	})
	runtime.Gosched()
	g.level = 7
	if wg.Wait(); seen != 7 {
		t.Errorf("woke to %d", seen)
	}
}

//tm:pure
func peek(g *gauge) int { return g.level }

func TestPlainCodeJoinsItsTransaction(t *testing.T) {
	g := newGauge()
	var seen int
	//tm:atomic
	{
		g.level = 7
		seen = peek(g)
	}
	if seen != 7 {
		t.Errorf("a pure function read %d, not its transaction's write", seen)
	}
}
