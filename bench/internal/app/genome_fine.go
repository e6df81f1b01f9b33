//go:build gotm

package app

import (
	"github.com/gotm-dev/gotm/bench/internal/fine"
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// fineGenome keeps its segments in concurrent maps. An end claims a start by
// taking it out of the map, so the segments need no locks.
type fineGenome struct {
	*genome
	kind             fine.MapKind
	unique, byPrefix fine.Map[string, *segment]
}

// FineGenome is Genome with a lock for each shard of its maps.
func FineGenome(scale float64) team.Job { return newFineGenome(fine.Sharded, scale) }

// XSyncGenome is Genome on xsync's maps.
func XSyncGenome(scale float64) team.Job { return newFineGenome(fine.XSync, scale) }

func newFineGenome(kind fine.MapKind, scale float64) *fineGenome {
	return &fineGenome{genome: newGenome(guard.None, scale), kind: kind, unique: fine.NewMap[string, *segment](kind, 0)}
}

func (g *fineGenome) Run(t *team.Team) { g.assemble(t, g) }

func (g *fineGenome) AddReads(reads []string) {
	for _, read := range reads {
		if _, ok := g.unique.Load(read); !ok {
			g.unique.LoadOrStore(read, &segment{text: read})
		}
	}
}

func (g *fineGenome) segments() (all []*segment) {
	for _, s := range g.unique.All() {
		all = append(all, s)
	}
	return all
}

func (g *fineGenome) expectStarts(n int) { g.byPrefix = fine.NewMap[string, *segment](g.kind, n) }

func (g *fineGenome) OfferStart(s *segment, overlap int) { g.byPrefix.Store(s.text[:overlap], s) }

func (g *fineGenome) JoinEnd(s *segment, overlap int) {
	if next, ok := g.byPrefix.LoadAndDelete(s.text[readLength-overlap:]); ok {
		s.next, s.overlap, next.prev = next, overlap, s
	}
}
