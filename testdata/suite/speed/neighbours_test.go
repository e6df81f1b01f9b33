//go:build gotm

package speed

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A neighbour has data of its own, and a long critical section on it in both forms.
type neighbour struct {
	atomic, locked func()
	sections       func() int // how many have run, as the data shows
}

var neighbours = []struct {
	name string
	new  func() neighbour
}{
	{"long-writer", longWriter},
	{"large-map", mapRewriter},
	{"library-mutex", mutexHolder},
	{"io", sleeper},
}

// stepsPerMillisecond is roughly what churn gets through.
const stepsPerMillisecond = 1 << 20

func underOwnLock(section func()) func() {
	own := new(counter)
	return func() {
		own.mu.Lock()
		defer own.mu.Unlock()
		section()
	}
}

type ledger [1 << 10]struct {
	revision int
	seal     uint64
}

func (l *ledger) revise() {
	seal := l[0].seal
	for i := range l {
		seal = churn(seal, stepsPerMillisecond/len(l))
		l[i].revision++
		l[i].seal = seal
	}
}

func longWriter() neighbour {
	l := new(ledger)
	return neighbour{
		atomic: func() {
			//tm:atomic
			l.revise()
		},
		locked:   underOwnLock(l.revise),
		sections: func() int { return l[len(l)-1].revision },
	}
}

const largeMapSize = 1 << 15

type revisions map[int]int

func (r revisions) revise() {
	for key := range largeMapSize {
		r[key]++
	}
}

func mapRewriter() neighbour {
	r := revisions{}
	r.revise()
	return neighbour{
		atomic: func() {
			//tm:atomic
			r.revise()
		},
		locked:   underOwnLock(r.revise),
		sections: func() int { return r[largeMapSize-1] - 1 },
	}
}

// A signer stands for a library's type, which locks its own mutex whoever calls it.
type signer struct {
	_      gap
	mu     sync.Mutex
	state  uint64
	signed int
	_      gap
}

func (s *signer) sign() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.signed++
	s.state = churn(s.state, stepsPerMillisecond)
}

func mutexHolder() neighbour {
	s := new(signer)
	return neighbour{
		atomic: func() {
			//tm:atomic
			s.sign()
		},
		locked:   underOwnLock(s.sign),
		sections: func() int { return s.signed },
	}
}

type journal struct {
	_       gap
	flushes int
	_       gap
}

func (j *journal) flush() {
	j.flushes++
	time.Sleep(time.Millisecond)
}

func sleeper() neighbour {
	j := new(journal)
	return neighbour{
		atomic: func() {
			//tm:atomic(io)
			j.flush()
		},
		locked:   underOwnLock(j.flush),
		sections: func() int { return j.flushes },
	}
}

// float64(sections) is how many of a neighbour's sections one timing lasts.
const sectionsPerTiming = 16

// beside calls step, at least once, for as long as another goroutine repeats
// section. It returns the nanoseconds that each of the two took on average.
func beside(sections int, section, step func()) (perSection, perStep float64) {
	var state struct {
		_    gap
		done atomic.Bool
		_    gap
	}
	var wg sync.WaitGroup
	start, steps := time.Now(), 0
	wg.Go(func() {
		start := time.Now()
		for range sections {
			section()
		}
		perSection = float64(time.Since(start)) / float64(sections)
		state.done.Store(true)
	})
	for ; steps == 0 || !state.done.Load(); steps++ {
		step()
	}
	perStep = float64(time.Since(start)) / float64(steps)
	wg.Wait()
	return perSection, perStep
}

// A timing is what visits to a session took beside a neighbour, and what the
// neighbour's section took, in nanoseconds.
type timing struct{ mean, tail, section float64 }

// timeVisits takes the mean and the 99.9th percentile in separate runs, since
// reading the clock takes as long as a visit. The percentile includes one reading.
func timeVisits(section func(), visit operation, latencies []time.Duration) (t timing) {
	random := uint64(seed)
	t.section, t.mean = beside(sectionsPerTiming, section, func() {
		random = nextRandom(random)
		visit(0, random)
	})
	start := time.Now()
	beside(sectionsPerTiming, section, func() {
		random = nextRandom(random)
		before := time.Since(start)
		visit(0, random)
		latencies = append(latencies, time.Since(start)-before)
	})
	slices.Sort(latencies)
	t.tail = float64(latencies[len(latencies)*999/1000])
	return t
}

// BenchmarkNeighbours times one goroutine on its own session beside another that
// is busy with other data: both in transactions, and then each under its own lock.
func BenchmarkNeighbours(b *testing.B) {
	latencies := make([]time.Duration, 0, 1<<22)
	for _, n := range neighbours {
		b.Run(n.name, func(b *testing.B) {
			atomicSection, lockedSection := n.new().atomic, n.new().locked
			atomicVisit, lockedVisit := ownSession().atomic, ownSession().locked
			metrics := map[string][]float64{}
			for b.Loop() {
				a, l := timeVisits(atomicSection, atomicVisit, latencies), timeVisits(lockedSection, lockedVisit, latencies)
				for unit, value := range map[string]float64{
					"ns/op":             a.mean,
					"locks-ns/op":       l.mean,
					"x-locks":           a.mean / l.mean,
					"p99.9-ns":          a.tail,
					"p99.9-x-locks":     a.tail / l.tail,
					"neighbour-x-locks": a.section / l.section,
				} {
					metrics[unit] = append(metrics[unit], value)
				}
			}
			for unit, values := range metrics {
				b.ReportMetric(median(values), unit)
			}
		})
	}
}

func TestNeighboursLoseNoSection(t *testing.T) {
	const sections = 2
	for _, n := range neighbours {
		t.Run(n.name, func(t *testing.T) {
			other, s, visits := n.new(), &newSessions(1)[0], 0
			beside(sections, other.atomic, func() {
				s.atomicVisit(0)
				visits++
			})
			if got := other.sections(); got != sections || s.views[0] != visits {
				t.Errorf("%d sections and %d visits took effect, want %d and %d", got, s.views[0], sections, visits)
			}
		})
	}
}
