//go:build gotm

package app

import (
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// fineSSCA2 has a lock for each vertex, beside its incoming edges.
type fineSSCA2 struct {
	*ssca2
	vertices []lockedVertex
}

type lockedVertex struct {
	mu       sync.Mutex
	incoming []int32
}

// FineSSCA2 is SSCA2 with a lock for each object.
func FineSSCA2(scale float64) team.Job {
	s := &fineSSCA2{ssca2: newSSCA2(guard.None, scale)}
	s.vertices = make([]lockedVertex, len(s.incoming))
	for v, space := range s.incoming {
		s.vertices[v].incoming = space
	}
	return s
}

func (s *fineSSCA2) Run(t *team.Team) {
	s.listOutgoing(t)
	t.For(len(s.arcs), func(_, lo, hi int) {
		for _, a := range s.arcs[lo:hi] {
			if s.oneWay(a) {
				v := &s.vertices[a.to]
				v.mu.Lock()
				v.incoming = append(v.incoming, a.from)
				v.mu.Unlock()
			}
		}
	})
}

func (s *fineSSCA2) Check() error {
	for v := range s.vertices {
		s.incoming[v] = s.vertices[v].incoming
	}
	return s.ssca2.Check()
}
