//go:build gotm

package structure

import (
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// A Graph is undirected. Its vertices form a sorted list, and each has a list of edges.
type Graph struct {
	guard    guard.Guard
	vertices *vertex
}

type vertex struct {
	id    int
	next  *vertex
	edges *edge
}

type edge struct {
	to   *vertex
	next *edge
}

// NewGraph returns an empty graph.
func NewGraph(kind guard.Kind) *Graph { return &Graph{guard: guard.Guard{Kind: kind}} }

// seek returns the first vertex from id on, or nil, and the link that holds it.
func (g *Graph) seek(id int) (v *vertex, link **vertex) {
	link = &g.vertices
	for v = *link; v != nil && v.id < id; v = *link {
		link = &v.next
	}
	return v, link
}

// edgeTo returns v's edge to w, or nil, and the link that holds it.
func (v *vertex) edgeTo(w *vertex) (e *edge, link **edge) {
	link = &v.edges
	for e = *link; e != nil && e.to != w; e = *link {
		link = &e.next
	}
	return e, link
}

func (g *Graph) insert(id int, near mix.Neighbors) bool {
	next, link := g.seek(id)
	if next != nil && next.id == id {
		return false
	}
	v := &vertex{id: id, next: next}
	*link = v
	for _, target := range near {
		w, _ := g.seek(target)
		if w == nil || w == v {
			continue
		}
		if e, _ := v.edgeTo(w); e == nil {
			v.edges = &edge{to: w, next: v.edges}
			w.edges = &edge{to: v, next: w.edges}
		}
	}
	return true
}

func (g *Graph) remove(id int) bool {
	v, link := g.seek(id)
	if v == nil || v.id != id {
		return false
	}
	*link = v.next
	for e := v.edges; e != nil; e = e.next {
		back, link := e.to.edgeTo(v)
		*link = back.next
	}
	return true
}

// Vertices returns the vertices in the list's order.
func (g *Graph) Vertices() (all []mix.Vertex) {
	for v := g.vertices; v != nil; v = v.next {
		var neighbors []int
		for e := v.edges; e != nil; e = e.next {
			neighbors = append(neighbors, e.to.id)
		}
		all = append(all, mix.Vertex{ID: v.id, Neighbors: neighbors})
	}
	return all
}

// Insert adds a vertex if it is missing, joined to the first vertex from each of near on.
func (g *Graph) Insert(id int, near mix.Neighbors) bool {
	if g.guard.Atomic() {
		//tm:atomic
		return g.insert(id, near)
	}
	g.guard.Lock()
	added := g.insert(id, near)
	g.guard.Unlock()
	return added
}

// Remove takes out a vertex and its edges, and reports whether it was there.
func (g *Graph) Remove(id int) bool {
	if g.guard.Atomic() {
		//tm:atomic
		return g.remove(id)
	}
	g.guard.Lock()
	removed := g.remove(id)
	g.guard.Unlock()
	return removed
}
