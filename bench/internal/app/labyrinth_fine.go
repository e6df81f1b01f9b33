//go:build gotm

package app

import (
	"slices"
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// fineLabyrinth has a lock for each row of the grid. A search holds none, and is
// repeated if another wire has taken a cell of its path in the meantime.
type fineLabyrinth struct {
	*labyrinth
	rows [gridCells / gridSide]sync.Mutex
}

// FineLabyrinth is Labyrinth with a lock for each object.
func FineLabyrinth(scale float64) team.Job {
	return &fineLabyrinth{labyrinth: newLabyrinth(guard.None, scale)}
}

func (l *fineLabyrinth) Run(t *team.Team) { l.routeAll(t, l.route) }

func (l *fineLabyrinth) route(r *router, id int) []int {
	for {
		for row := range l.rows {
			l.rows[row].Lock()
			copy(r.distance[row*gridSide:], l.cells[row*gridSide:][:gridSide])
			l.rows[row].Unlock()
		}
		if path := r.search(l.wires[id]); l.claim(path, id) {
			return path
		}
	}
}

// claim gives all the cells of path to a wire, or none if one is taken.
func (l *fineLabyrinth) claim(path []int, id int) bool {
	rows := make([]int, len(path))
	for i, cell := range path {
		rows[i] = cell / gridSide
	}
	slices.Sort(rows)
	rows = slices.Compact(rows)
	for _, row := range rows {
		l.rows[row].Lock()
	}
	free := !slices.ContainsFunc(path, func(cell int) bool { return l.cells[cell] != vacant })
	if free {
		for _, cell := range path {
			l.cells[cell] = label(id)
		}
	}
	for _, row := range rows {
		l.rows[row].Unlock()
	}
	return free
}
