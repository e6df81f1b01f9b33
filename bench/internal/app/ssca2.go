//go:build gotm

package app

import (
	"fmt"
	"slices"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// ssca2 builds the adjacency arrays of a large directed graph, as the first kernel
// of the SSCA#2 benchmark does. An operation handles one edge. If no edge leads
// back, a tiny critical section adds it to its target's incoming edges.
type ssca2 struct {
	arcs     []arc // grouped by source
	outgoing [][]int32
	targets  []int32

	guard    guard.Guard
	incoming [][]int32
}

type arc struct{ from, to int32 }

const (
	maxClique     = 6
	incomingSpace = 4 // reserved for each vertex; most need no more
)

// SSCA2 returns the building of a graph of small cliques with random links between them.
func SSCA2(kind guard.Kind, scale float64) team.Job { return newSSCA2(kind, scale) }

func newSSCA2(kind guard.Kind, scale float64) *ssca2 {
	n := maxClique + scaled(1<<17, scale)
	s := &ssca2{guard: guard.Guard{Kind: kind}, outgoing: make([][]int32, n), incoming: make([][]int32, n)}
	s.arcs = make([]arc, 0, n*maxClique)
	r := newRand()
	for rest := r.Perm(n); len(rest) > 0; {
		clique := rest[:min(1+r.IntN(maxClique), len(rest))]
		rest = rest[len(clique):]
		for i, from := range clique {
			for _, to := range clique[i+1:] {
				s.arcs = append(s.arcs, arc{int32(from), int32(to)})
			}
			for _, to := range clique[:i] {
				if r.IntN(4) == 0 {
					s.arcs = append(s.arcs, arc{int32(from), int32(to)})
				}
			}
			s.arcs = append(s.arcs, arc{int32(from), int32(r.IntN(n))})
		}
	}
	s.targets = make([]int32, len(s.arcs))
	space := make([]int32, n*incomingSpace)
	for v := range s.incoming {
		s.incoming[v] = space[v*incomingSpace:][:0:incomingSpace]
	}
	return s
}

// listOutgoing needs no lock: the worker that has a vertex's first edge sets its list.
func (s *ssca2) listOutgoing(t *team.Team) {
	t.For(len(s.arcs), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			a := s.arcs[i]
			s.targets[i] = a.to
			if i == 0 || s.arcs[i-1].from != a.from {
				end := i + 1
				for end < len(s.arcs) && s.arcs[end].from == a.from {
					end++
				}
				s.outgoing[a.from] = s.targets[i:end]
			}
		}
	})
}

func (s *ssca2) Run(t *team.Team) {
	s.listOutgoing(t)
	t.For(len(s.arcs), func(_, lo, hi int) {
		for _, a := range s.arcs[lo:hi] {
			if s.oneWay(a) {
				s.AddIncoming(a)
			}
		}
	})
}

func (s *ssca2) oneWay(a arc) bool { return !slices.Contains(s.outgoing[a.to], a.from) }

func (s *ssca2) addIncoming(a arc) { s.incoming[a.to] = append(s.incoming[a.to], a.from) }

func (s *ssca2) Check() error {
	degrees := make([]int, len(s.incoming))
	for _, a := range s.arcs {
		oneWay := s.oneWay(a)
		if !slices.Contains(s.outgoing[a.from], a.to) || slices.Contains(s.incoming[a.to], a.from) != oneWay {
			return fmt.Errorf("the edge from %d to %d is misfiled", a.from, a.to)
		}
		if oneWay {
			degrees[a.to]++
		}
	}
	for v, sources := range s.incoming {
		if len(sources) != degrees[v] {
			return fmt.Errorf("vertex %d has %d incoming edges, want %d", v, len(sources), degrees[v])
		}
	}
	return nil
}

func (s *ssca2) AddIncoming(a arc) {
	if s.guard.Atomic() {
		//tm:atomic
		s.addIncoming(a)
		return
	}
	s.guard.Lock()
	s.addIncoming(a)
	s.guard.Unlock()
}
