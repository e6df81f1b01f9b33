//go:build gotm

package app

import (
	"fmt"
	"slices"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
	"github.com/gotm-dev/gotm/runtime/tm"
)

// labyrinth lays wires that may not cross through a grid, by Lee's algorithm. An
// operation is one long critical section: it copies the grid, searches the copy
// and claims the path. Only the cells of the path need still be free by then, so
// the copy is made with fast reads.
type labyrinth struct {
	wires []wire
	paths [][]int // the cells between each wire's ends, or nil if there is no way

	guard guard.Guard
	cells []int32 // vacant, wall, or a wire's label
}

type wire struct{ from, to int }

// The grid's outermost cells are walls.
const (
	gridSide   = 96 + 2
	gridLayers = 3 + 2
	gridCells  = gridSide * gridSide * gridLayers

	vacant = 0
	wall   = -1
)

type gridRow [gridSide]int32

// label is negative, like wall, so that a copy of the grid can hold distances.
func label(id int) int32 { return wall - 1 - int32(id) }

var gridSteps = [...]int{1, -1, gridSide, -gridSide, gridSide * gridSide, -gridSide * gridSide}

// Labyrinth returns the routing of wires between random cells.
func Labyrinth(kind guard.Kind, scale float64) team.Job { return newLabyrinth(kind, scale) }

func newLabyrinth(kind guard.Kind, scale float64) *labyrinth {
	l := &labyrinth{guard: guard.Guard{Kind: kind}, cells: make([]int32, gridCells)}
	for i := range l.cells {
		x, y, z := i%gridSide, i/gridSide%gridSide, i/gridSide/gridSide
		if x%(gridSide-1) == 0 || y%(gridSide-1) == 0 || z%(gridLayers-1) == 0 {
			l.cells[i] = wall
		}
	}
	r := newRand()
	terminal := func(id int) int {
		for {
			if i := r.IntN(gridCells); l.cells[i] == vacant {
				l.cells[i] = label(id)
				return i
			}
		}
	}
	for id := range min(scaled(192, scale), gridSide*gridSide/2) {
		l.wires = append(l.wires, wire{terminal(id), terminal(id)})
	}
	l.paths = make([][]int, len(l.wires))
	return l
}

func (l *labyrinth) Run(t *team.Team) { l.routeAll(t, l.Route) }

func (l *labyrinth) routeAll(t *team.Team, route func(r *router, id int) []int) {
	routers := make([]*router, t.Size())
	t.For(len(l.wires), func(worker, lo, hi int) {
		if routers[worker] == nil {
			routers[worker] = new(router)
		}
		for id := lo; id < hi; id++ {
			l.paths[id] = route(routers[worker], id)
		}
	})
}

// lay routes a wire through r's copy of the grid.
func (l *labyrinth) lay(r *router, id int) []int {
	cells := l.cells
	// Cells are never freed, so if the copy has no way then the grid has none.
	path := r.search(l.wires[id])
	for _, i := range path {
		if cells[i] != vacant {
			tm.Restart() // under a lock the copy is never stale
		}
	}
	for _, i := range path {
		cells[i] = label(id)
	}
	return path
}

// A router is one worker's scratch space. Every attempt fills it anew, so its
// methods need no undoing and are pure.
type router struct {
	distance [gridCells]int32 // 0 if not reached, negative if blocked
	queue    [gridCells]int32
}

//tm:pure
func (r *router) setRow(start int, row gridRow) { *(*gridRow)(r.distance[start:]) = row }

// search returns the cells strictly between w's ends on a shortest way, or nil.
//
//tm:pure
func (r *router) search(w wire) []int {
	r.distance[w.from], r.distance[w.to] = 1, 0
	queue := append(r.queue[:0], int32(w.from))
	for ; r.distance[w.to] == 0; queue = queue[1:] {
		if len(queue) == 0 {
			return nil
		}
		at := int(queue[0])
		for _, step := range gridSteps {
			if r.distance[at+step] == 0 {
				r.distance[at+step] = r.distance[at] + 1
				queue = append(queue, int32(at+step))
			}
		}
	}
	path := make([]int, 0, r.distance[w.to])
	for at := w.to; r.distance[at] > 2; path = append(path, at) {
		for _, step := range gridSteps {
			if r.distance[at+step] == r.distance[at]-1 {
				at += step
				break
			}
		}
	}
	return path
}

func (l *labyrinth) Check() error {
	r := new(router)
	claimed := 0
	for id, w := range l.wires {
		claimed += 2 + len(l.paths[id])
		if l.paths[id] == nil {
			copy(r.distance[:], l.cells)
			if r.search(w) != nil {
				return fmt.Errorf("wire %d has a way but no path", id)
			}
			continue
		}
		at := w.to
		for _, next := range append(l.paths[id], w.from) {
			if l.cells[next] != label(id) || !slices.Contains(gridSteps[:], next-at) {
				return fmt.Errorf("wire %d is broken at cell %d", id, next)
			}
			at = next
		}
	}
	for _, cell := range l.cells {
		if cell < wall {
			claimed--
		}
	}
	if claimed != 0 {
		return fmt.Errorf("%d cells are claimed by no path", -claimed)
	}
	return nil
}

func (l *labyrinth) Route(r *router, id int) []int {
	if l.guard.Atomic() {
		//tm:atomic
		{
			for start := 0; start < gridCells; start += gridSide {
				r.setRow(start, tm.FastRead((*gridRow)(l.cells[start:])))
			}
			return l.lay(r, id)
		}
	}
	l.guard.Lock()
	copy(r.distance[:], l.cells)
	path := l.lay(r, id)
	l.guard.Unlock()
	return path
}
