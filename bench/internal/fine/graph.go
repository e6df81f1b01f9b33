package fine

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// A Graph is undirected. Its vertices form a sorted list, and each has a lock and
// a list of edges. A search takes no lock. A change locks every vertex that it
// depends on, lowest first, and starts again if they are no longer as it found them.
type Graph struct{ head vertex }

type vertex struct {
	id      int
	next    atomic.Pointer[vertex]
	removed atomic.Bool
	mu      sync.Mutex
	edges   *edge
}

type edge struct {
	to   *vertex
	next *edge
}

// NewGraph returns an empty graph.
func NewGraph() *Graph { return &Graph{head: vertex{id: -1}} }

// A link is two vertices that were adjacent in the list. The second may be nil.
type link struct{ prev, next *vertex }

func (l link) intact() bool { return l.prev.next.Load() == l.next }

func (l link) leadsTo(id int) bool { return l.next != nil && l.next.id == id }

// seek returns the link to the first vertex from id on.
func (g *Graph) seek(id int) link {
	l := link{&g.head, g.head.next.Load()}
	for l.next != nil && l.next.id < id {
		l = link{l.next, l.next.next.Load()}
	}
	return l
}

// edgeTo returns v's edge to w, or nil, and the pointer that holds it.
func (v *vertex) edgeTo(w *vertex) (e *edge, holder **edge) {
	holder = &v.edges
	for e = *holder; e != nil && e.to != w; e = *holder {
		holder = &e.next
	}
	return e, holder
}

// A lockSet is vertices in the order in which they are locked.
type lockSet []*vertex

func (s lockSet) with(v *vertex) lockSet {
	if v == nil || slices.Contains(s, v) {
		return s
	}
	s = append(s, v)
	for i := len(s) - 1; i > 0 && s[i-1].id > v.id; i-- {
		s[i-1], s[i] = v, s[i-1]
	}
	return s
}

// lock locks all the vertices, or none if one has been removed. Only a removed
// vertex can share its id, so giving up there keeps the order strict.
func (s lockSet) lock() bool {
	for i, v := range s {
		v.mu.Lock()
		if v.removed.Load() {
			s[:i+1].unlock()
			return false
		}
	}
	return true
}

func (s lockSet) unlock() {
	for _, v := range s {
		v.mu.Unlock()
	}
}

// Insert adds a vertex if it is missing, joined to the first vertex from each of near on.
func (g *Graph) Insert(id int, near mix.Neighbors) bool {
	for {
		place := g.seek(id)
		if place.leadsTo(id) && !place.next.removed.Load() {
			return false
		}
		locks := make(lockSet, 0, 2*len(near)+2).with(place.prev).with(place.next)
		var targets [len(near)]link
		for i, target := range near {
			targets[i] = g.seek(target)
			locks = locks.with(targets[i].prev).with(targets[i].next)
		}
		if !locks.lock() {
			continue
		}
		if !place.intact() || slices.ContainsFunc(targets[:], func(l link) bool { return !l.intact() }) {
			locks.unlock()
			continue
		}
		v := &vertex{id: id}
		for i, l := range targets {
			// A target that would now find v itself gets no edge.
			if w := l.next; w != nil && !(l == place && near[i] <= id) {
				if e, _ := v.edgeTo(w); e == nil {
					v.edges = &edge{to: w, next: v.edges}
					w.edges = &edge{to: v, next: w.edges}
				}
			}
		}
		v.next.Store(place.next)
		place.prev.next.Store(v)
		locks.unlock()
		return true
	}
}

// withNeighbors adds the neighbors of v, which must be locked.
func (s lockSet) withNeighbors(v *vertex) lockSet {
	for e := v.edges; e != nil; e = e.next {
		s = s.with(e.to)
	}
	return s
}

// Remove takes out a vertex and its edges, and reports whether it was there.
func (g *Graph) Remove(id int) bool {
	for {
		place := g.seek(id)
		if !place.leadsTo(id) {
			return false
		}
		v := place.next
		v.mu.Lock()
		locks := make(lockSet, 0, 32).with(place.prev).with(v).withNeighbors(v)
		v.mu.Unlock()
		if !locks.lock() {
			continue
		}
		if !place.intact() || !locks.hasNeighbors(v) {
			locks.unlock()
			continue
		}
		v.removed.Store(true)
		place.prev.next.Store(v.next.Load())
		for e := v.edges; e != nil; e = e.next {
			back, holder := e.to.edgeTo(v)
			*holder = back.next
		}
		locks.unlock()
		return true
	}
}

func (s lockSet) hasNeighbors(v *vertex) bool {
	for e := v.edges; e != nil; e = e.next {
		if !slices.Contains(s, e.to) {
			return false
		}
	}
	return true
}

// Vertices returns the vertices in the list's order.
func (g *Graph) Vertices() (all []mix.Vertex) {
	for v := g.head.next.Load(); v != nil; v = v.next.Load() {
		var neighbors []int
		for e := v.edges; e != nil; e = e.next {
			neighbors = append(neighbors, e.to.id)
		}
		all = append(all, mix.Vertex{ID: v.id, Neighbors: neighbors})
	}
	return all
}
