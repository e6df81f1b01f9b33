package mix

import (
	"fmt"

	"github.com/gotm-dev/gotm/bench/internal/team"
)

// A Graph is undirected. Insert and Remove report whether they changed it.
type Graph interface {
	// Insert adds a vertex, joined to the first vertex from each of near on.
	Insert(id int, near Neighbors) bool
	Remove(id int) bool
	// Vertices returns the vertices, which must be in order.
	Vertices() []Vertex
}

// Neighbors says where a new vertex is to be joined.
type Neighbors [4]int

// A Vertex is a copy of one vertex of a Graph.
type Vertex struct {
	ID        int
	Neighbors []int
}

const graphIDs = 256 // about half are present

// OnGraph returns a job of as many insertions as removals on the empty graph g.
func OnGraph(g Graph) *Job { return newJob(graphLoad{g}, tally{}) }

type graphLoad struct{ graph Graph }

func (l graphLoad) apply(t *tally, lo, hi int) {
	for i := lo; i < hi; i++ {
		r := team.Rand(i)
		id := r.IntN(graphIDs)
		if r.IntN(2) == 0 {
			if l.graph.Remove(id) {
				t.changed(id, -1)
			}
			continue
		}
		var near Neighbors
		for k := range near {
			near[k] = r.IntN(graphIDs)
		}
		if l.graph.Insert(id, near) {
			t.changed(id, +1)
		}
	}
}

func (l graphLoad) check(total tally) error {
	var ids []int
	edges := map[[2]int]int{}
	for _, v := range l.graph.Vertices() {
		ids = append(ids, v.ID)
		for _, to := range v.Neighbors {
			edges[[2]int{v.ID, to}]++
		}
	}
	for e, count := range edges {
		if back := edges[[2]int{e[1], e[0]}]; count != 1 || back != 1 {
			return fmt.Errorf("%d edges lead from %d to %d, and %d back", count, e[0], e[1], back)
		}
	}
	return checkKeys(ids, total)
}
