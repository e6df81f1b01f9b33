package stmtwin

import "github.com/gotm-dev/gotm/bench/internal/mix"

type graph struct{ vertices cell[*vertex] }

type vertex struct {
	id    int
	next  cell[*vertex]
	edges cell[*edge]
}

type edge struct {
	to   *vertex
	next cell[*edge]
}

// NewGraph returns an empty graph.
func NewGraph() mix.Graph { return &graph{newCell[*vertex](nil)} }

func (g *graph) seek(tx *txn, id int) (v *vertex, link cell[*vertex]) {
	link = g.vertices
	for v = link.get(tx); v != nil && v.id < id; v = link.get(tx) {
		link = v.next
	}
	return v, link
}

func (v *vertex) edgeTo(tx *txn, w *vertex) (e *edge, link cell[*edge]) {
	link = v.edges
	for e = link.get(tx); e != nil && e.to != w; e = link.get(tx) {
		link = e.next
	}
	return e, link
}

func (g *graph) Insert(id int, near mix.Neighbors) bool {
	return atomically(func(tx *txn) bool {
		next, link := g.seek(tx, id)
		if next != nil && next.id == id {
			return false
		}
		v := &vertex{id, newCell(next), newCell[*edge](nil)}
		link.set(tx, v)
		for _, target := range near {
			w, _ := g.seek(tx, target)
			if w == nil || w == v {
				continue
			}
			if e, _ := v.edgeTo(tx, w); e == nil {
				v.edges.set(tx, &edge{w, newCell(v.edges.get(tx))})
				w.edges.set(tx, &edge{v, newCell(w.edges.get(tx))})
			}
		}
		return true
	})
}

func (g *graph) Remove(id int) bool {
	return atomically(func(tx *txn) bool {
		v, link := g.seek(tx, id)
		if v == nil || v.id != id {
			return false
		}
		link.set(tx, v.next.get(tx))
		for e := v.edges.get(tx); e != nil; e = e.next.get(tx) {
			back, link := e.to.edgeTo(tx, v)
			link.set(tx, back.next.get(tx))
		}
		return true
	})
}

func (g *graph) Vertices() (all []mix.Vertex) {
	for v := g.vertices.load(); v != nil; v = v.next.load() {
		var neighbors []int
		for e := v.edges.load(); e != nil; e = e.next.load() {
			neighbors = append(neighbors, e.to.id)
		}
		all = append(all, mix.Vertex{ID: v.id, Neighbors: neighbors})
	}
	return all
}
