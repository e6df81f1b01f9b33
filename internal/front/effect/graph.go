package effect

import "strings"

// A Graph finds the effects of functions together with all that they call statically.
type Graph struct {
	lookup   func(ID) *Func
	nodes    map[ID]*node
	reported map[cause]bool
}

// An Effect is what a function does, through static calls too.
type Effect struct {
	Class Class
	Flags Flags
}

type node struct {
	Effect
	fn      *Func
	callers []edge // those solved along with this node
	// why and whyIsolated are the steps that lead to an irrevocable operation
	// and to an isolated section.
	why, whyIsolated *Step
	// traceless is the answer of LeavesNoTrace, once traced is set.
	traced, traceless bool
}

type edge struct {
	from *node
	step *Step
}

// NewGraph returns a graph that gets functions from lookup, which returns nil
// for one it does not know. Such a function is irrevocable.
func NewGraph(lookup func(ID) *Func) *Graph { return &Graph{lookup, map[ID]*node{}, map[cause]bool{}} }

// Effect returns what the function id does.
func (g *Graph) Effect(id ID) Effect { return g.solve(id).Effect }

func (g *Graph) solve(id ID) *node {
	if n := g.nodes[id]; n != nil {
		return n
	}
	var added []*node
	root := g.add(id, &added)
	for work := added; len(work) > 0; work = work[1:] {
		for _, e := range work[0].callers {
			if e.from.absorb(work[0], e.step) {
				work = append(work, e.from)
			}
		}
	}
	for _, n := range added {
		n.callers = nil
	}
	return root
}

// add enters id, and all it calls that is not yet in the graph.
func (g *Graph) add(id ID, added *[]*node) *node {
	n := &node{}
	g.nodes[id] = n
	*added = append(*added, n)
	if m, ok := ModelOf(id); ok {
		n.Effect = Effect{m.Class, m.Flags}
		return n
	}
	if n.fn = g.lookup(id); n.fn == nil {
		n.Class = Irrevocable
		return n
	}
	if n.fn.Vouched {
		n.Flags = Vouches | Unwinds // for all we know
		return n
	}
	n.Effect = Effect{n.fn.Class, n.fn.Flags}
	for i := range n.fn.Steps {
		switch step := &n.fn.Steps[i]; {
		case step.Callee != "":
		case step.Isolates && n.whyIsolated == nil:
			n.whyIsolated = step
		case !step.Isolates && n.why == nil:
			n.why = step
		}
	}
	for i := range n.fn.Steps {
		// Looking further into the standard library would only load more of it.
		if n.Class == Irrevocable && !n.fn.Pos.IsValid() {
			break
		}
		step := &n.fn.Steps[i]
		if step.Callee == "" {
			continue
		}
		callee := g.nodes[step.Callee]
		if callee == nil {
			callee = g.add(step.Callee, added)
		}
		n.absorb(callee, step)
		callee.callers = append(callee.callers, edge{n, step})
	}
	return n
}

// absorb adds callee's effect to n's, and reports whether that changed.
func (n *node) absorb(callee *node, step *Step) bool {
	before := n.Effect
	flags := callee.Flags
	if callee.fn != nil && callee.fn.Atomic && !callee.fn.Relaxed {
		flags &^= HasEffect
	}
	n.Effect = Effect{max(n.Class, callee.Class), n.Flags | flags}
	if before.Class != Irrevocable && n.Class == Irrevocable {
		n.why = step
	}
	if (n.Flags&^before.Flags)&Isolates != 0 {
		n.whyIsolated = step
	}
	return n.Effect != before
}

// next returns n's step towards an irrevocable operation, or with isolated set, an isolated section.
func (n *node) next(isolated bool) *Step {
	if isolated {
		return n.whyIsolated
	}
	return n.why
}

// Chain describes, for a reader in the package at path, how step leads to an
// irrevocable operation, or with isolated set, to an isolated section.
func (g *Graph) Chain(step *Step, isolated bool, path string) string {
	var ids []ID
	for step != nil && step.Callee != "" {
		n := g.solve(step.Callee)
		if n.fn == nil || n.fn.Kind != Block {
			ids = append(ids, step.Callee)
		}
		step = n.next(isolated)
	}
	const first, last = 6, 4 // of a long chain, so many are shown
	var links []string
	for i, id := range ids {
		if i < first || i >= len(ids)-last || len(ids) <= first+last+1 {
			links = append(links, id.From(path))
		} else if i == first {
			links = append(links, "...")
		}
	}
	if step != nil {
		links = append(links, step.What)
	}
	return strings.Join(links, " -> ")
}

// Collapse returns a Func with id's whole effect and no calls, to stand for it
// where its callees are not known.
func (g *Graph) Collapse(id ID) *Func {
	n := g.solve(id)
	f := &Func{ID: id, Class: n.Class, Flags: n.Flags}
	if n.fn != nil && n.fn.Atomic && !n.fn.Relaxed {
		f.Flags &^= HasEffect
	}
	if n.why != nil {
		f.Steps = append(f.Steps, Step{What: g.Chain(n.why, false, ""), Pos: g.trace(n.why, false, "").last})
	}
	if n.whyIsolated != nil {
		f.Steps = append(f.Steps, Step{What: g.Chain(n.whyIsolated, true, ""), Isolates: true, Pos: g.trace(n.whyIsolated, true, "").last})
	}
	return f
}
