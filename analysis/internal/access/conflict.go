package access

import (
	"go/ast"
	"slices"
)

// A Conflict is an access that no transaction covers, or an Act, and an access by
// a transaction that may run at the same time.
type Conflict struct{ Plain, Atomic Access }

// A suspect is a conflict, unless its function goes on to signal one of the events.
type suspect struct {
	Conflict
	unless Events
}

// conflict returns the conflict between accesses that may be made at the same time.
func conflict(a, b Access) (Conflict, bool) {
	if a.Atomic && a.Kind != Act || a.Kind == Act && !b.Atomic {
		a, b = b, a
	}
	switch {
	case a.Kind == Call || b.Kind == Call || a.Kind == Append || b.Kind == Append || a.Locked && b.Locked:
	case !a.Path.overlaps(b.Path) || a.Path.isOwn() && b.Path.isOwn() || a.Role != "" && a.Role == b.Role:
	case a.Kind == Act:
		// One that acts alone may rely on the others to keep its check true.
		return Conflict{a, b}, b.Kind == Act || b.Kind == Write && b.Atomic && (a.Writer == "" || a.Writer == b.At)
	case !a.Atomic && b.Atomic && b.Kind != Act && a.Guards&b.Guards == 0:
		return Conflict{a, b}, a.Kind == Write || b.Kind == Write
	}
	return Conflict{}, false
}

func (w *walker) running() []*Goroutine {
	if len(w.joined) == 0 {
		return slices.Clip(w.started)
	}
	return slices.DeleteFunc(slices.Clone(w.started), func(g *Goroutine) bool { return slices.Contains(w.joined, g) })
}

func (w *walker) wait(events Events) {
	w.after |= events
	for _, g := range w.running() {
		if g.Signals&events != 0 {
			w.joined = append(slices.Clip(w.joined), g)
		}
	}
}

func (w *walker) signal(events Events) {
	w.signalled |= events
	w.sum.Signals |= events
}

// goroutine returns what c does if it is made outside the present transaction.
func (w *walker) goroutine(c *call) *Goroutine {
	g := new(Goroutine)
	if s := c.fn.Func; s != nil {
		g.Accesses, g.Signals = w.newBinding(s, c.args, c.Pos()).expand(s.Accesses)
		g.Signals |= s.Signals
	} else if c.fn.Path != "" {
		g.Accesses = []Access{w.newAccess(Call, c.Fun, c.fn.Path)}
	}
	for i := range g.Accesses {
		g.Accesses[i].Hook = true
	}
	return g
}

// start runs c on a new goroutine, which signals the events as it ends.
func (w *walker) start(c *call, events Events) {
	g := w.goroutine(c)
	g.Signals |= events
	if s := c.fn.Func; s != nil {
		w.adopt(w.newBinding(s, c.args, c.Pos()), slices.DeleteFunc(slices.Clone(s.Left), func(g *Goroutine) bool { return !g.Serves }), g.Signals)
	}
	w.launch(g)
}

// adopt takes over the goroutines that a callee has left running.
func (w *walker) adopt(b *binding, left []*Goroutine, events Events) {
	others := w.running()
	for _, g := range left {
		accesses, signals := b.expand(g.Accesses)
		g = &Goroutine{Accesses: accesses, Signals: g.Signals | signals | events, Serves: g.Serves}
		w.launchBeside(g, others)
	}
}

func (w *walker) launch(g *Goroutine) { w.launchBeside(g, w.running()) }

// A function is taken to have waited for all but so many goroutines.
const maxRunning = 64

func (w *walker) launchBeside(g *Goroutine, others []*Goroutine) {
	w.concurrent = w.concurrent || !w.isTest(w.node.Pos())
	g.conditional, g.startedBy = w.branches > 0, w.transaction
	for i := range g.Accesses {
		g.Accesses[i].Started = true
	}
	for _, other := range others {
		w.checkGoroutines(g, other, nil)
	}
	if len(others) < maxRunning && len(g.Accesses) > 0 {
		w.started = append(slices.Clip(w.started), g)
	}
}

func (w *walker) checkTwins(g *Goroutine) { w.checkGoroutines(g, g, nil) }

// checkGoroutines compares two that run at the same time. If they are from
// different iterations of a loop, what the loop declares is not common to them.
func (w *walker) checkGoroutines(g, h *Goroutine, loop ast.Node) {
	for _, a := range g.Accesses {
		if w.bornIn(loop, a.Path) {
			continue
		}
		for _, b := range h.Accesses {
			if pair := [2]Path{a.Path, b.Path}; a.Kind == Call && b.Kind == Call && !a.Locked && !slices.Contains(w.sum.Together, pair) &&
				slices.Contains(w.sum.Params, a.Path) && slices.Contains(w.sum.Params, b.Path) {
				w.sum.Together = append(w.sum.Together, pair)
			}
			if c, ok := conflict(a, b); ok && (g == h || a.After&h.Signals == 0 && b.After&g.Signals == 0) {
				w.Conflicts = append(w.Conflicts, c)
			}
		}
	}
}

func (w *walker) bornIn(loop ast.Node, p Path) bool {
	return loop != nil && loop.Pos() <= w.born[p.root()] && w.born[p.root()] < loop.End()
}

func (w *walker) checkAgainstRunning(a Access) {
	for _, g := range w.running() {
		if g.Serves || a.After&g.Signals != 0 || g.startedBy != nil && g.startedBy == w.transaction {
			continue
		}
		for _, b := range g.Accesses {
			if c, ok := conflict(a, b); ok {
				w.suspects = append(w.suspects, suspect{c, b.After &^ w.signalled})
			}
		}
	}
}

// checkNextIteration compares what an iteration did with the goroutines that it left running.
func (w *walker) checkNextIteration(loop ast.Node, before state, accesses []Access) {
	started := slices.DeleteFunc(slices.Clone(w.running()), func(g *Goroutine) bool { return slices.Contains(before.started, g) })
	for i, g := range started {
		for _, h := range started[i:] {
			w.checkGoroutines(g, h, loop)
		}
	}
	if len(started) == 0 && w.signalled == before.signalled {
		return
	}
	for _, a := range accesses {
		if !w.bornIn(loop, a.Path) {
			a.After &^= before.after
			w.checkAgainstRunning(a)
		}
	}
}
