//go:build gotm

package app

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// genome rebuilds a gene from overlapping reads. It drops duplicates, and then
// joins the ends of segments to the starts of others, longest overlap first. An
// operation takes a batch of reads, or one loose start or end.
type genome struct {
	gene  string
	reads []string

	guard    guard.Guard
	unique   map[string]*segment
	byPrefix map[string]*segment // loose starts, by the overlap being tried

	rebuilt string
}

type segment struct {
	text       string
	prev, next *segment
	overlap    int // with next
}

const (
	readLength = 32
	minOverlap = 24 // too long to occur twice in a random gene
	readBatch  = 12
)

// Genome returns the sequencing of a random gene.
func Genome(kind guard.Kind, scale float64) team.Job { return newGenome(kind, scale) }

func newGenome(kind guard.Kind, scale float64) *genome {
	r := newRand()
	gene := make([]byte, readLength+scaled(32768, scale))
	for i := range gene {
		gene[i] = "acgt"[r.IntN(4)]
	}
	// Reads at regular steps make sure that the random ones leave no gap.
	last := len(gene) - readLength
	starts := []int{last}
	for start := 0; start < last; start += readLength - minOverlap {
		starts = append(starts, start)
	}
	for range 16 * last {
		starts = append(starts, r.IntN(last))
	}
	r.Shuffle(len(starts), func(i, j int) { starts[i], starts[j] = starts[j], starts[i] })

	// Equal reads must not share memory, or comparing them would be free.
	var all strings.Builder
	all.Grow(len(starts) * readLength)
	g := &genome{gene: string(gene), guard: guard.Guard{Kind: kind}, unique: map[string]*segment{}}
	g.reads = make([]string, len(starts))
	for i, start := range starts {
		all.WriteString(g.gene[start : start+readLength])
		g.reads[i] = all.String()[i*readLength:]
	}
	return g
}

// A segmentIndex has the maps of a genome, and its critical sections.
type segmentIndex interface {
	AddReads(reads []string)
	segments() []*segment
	expectStarts(n int) // forgets those offered before
	OfferStart(s *segment, overlap int)
	JoinEnd(s *segment, overlap int)
}

func (g *genome) Run(t *team.Team) { g.assemble(t, g) }

func (g *genome) assemble(t *team.Team, index segmentIndex) {
	t.For((len(g.reads)+readBatch-1)/readBatch, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			index.AddReads(g.reads[i*readBatch : min((i+1)*readBatch, len(g.reads))])
		}
	})
	starts := index.segments()
	ends := slices.Clone(starts)
	for overlap := readLength - 1; overlap >= minOverlap; overlap-- {
		index.expectStarts(len(starts))
		t.For(len(starts), func(_, lo, hi int) {
			for _, s := range starts[lo:hi] {
				index.OfferStart(s, overlap)
			}
		})
		t.For(len(ends), func(_, lo, hi int) {
			for _, s := range ends[lo:hi] {
				index.JoinEnd(s, overlap)
			}
		})
		starts = slices.DeleteFunc(starts, func(s *segment) bool { return s.prev != nil })
		ends = slices.DeleteFunc(ends, func(s *segment) bool { return s.next != nil })
	}
	var gene strings.Builder
	for _, s := range starts {
		for ; s != nil; s = s.next {
			gene.WriteString(s.text[:readLength-s.overlap])
		}
	}
	g.rebuilt = gene.String()
}

func (g *genome) segments() []*segment { return slices.Collect(maps.Values(g.unique)) }

func (g *genome) expectStarts(n int) { g.byPrefix = make(map[string]*segment, n) }

func (g *genome) addReads(reads []string) {
	for _, read := range reads {
		if g.unique[read] == nil {
			g.unique[read] = &segment{text: read}
		}
	}
}

func (g *genome) offerStart(s *segment, overlap int) { g.byPrefix[s.text[:overlap]] = s }

func (g *genome) joinEnd(s *segment, overlap int) {
	if next := g.byPrefix[s.text[readLength-overlap:]]; next != nil && next.prev == nil {
		s.next, s.overlap, next.prev = next, overlap, s
	}
}

func (g *genome) Check() error {
	if g.rebuilt != g.gene {
		return errors.New("the rebuilt gene differs from the original")
	}
	return nil
}

func (g *genome) AddReads(reads []string) {
	if g.guard.Atomic() {
		//tm:atomic
		g.addReads(reads)
		return
	}
	g.guard.Lock()
	g.addReads(reads)
	g.guard.Unlock()
}

func (g *genome) OfferStart(s *segment, overlap int) {
	if g.guard.Atomic() {
		//tm:atomic
		g.offerStart(s, overlap)
		return
	}
	g.guard.Lock()
	g.offerStart(s, overlap)
	g.guard.Unlock()
}

func (g *genome) JoinEnd(s *segment, overlap int) {
	if g.guard.Atomic() {
		//tm:atomic
		g.joinEnd(s, overlap)
		return
	}
	g.guard.Lock()
	g.joinEnd(s, overlap)
	g.guard.Unlock()
}
