//go:build gotm

package strong

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func TestAccessesAllocateNothing(t *testing.T) {
	harness.SkipIfListed(t)
	g := newGauge()
	if n := testing.AllocsPerRun(100, func() { g.plain = g.level + g.at.sum(); g.level++; g.at = point{} }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkAgainstMutex(b *testing.B) {
	const batch = 1000
	g := newGauge()
	var mu sync.Mutex
	var sink int
	for _, c := range []struct {
		name           string
		strong, locked func()
	}{
		{"read", func() { sink = g.level }, func() { mu.Lock(); sink = g.plain; mu.Unlock() }},
		{"increment", func() { g.level++ }, func() { mu.Lock(); g.plain++; mu.Unlock() }},
	} {
		b.Run(c.name, func(b *testing.B) {
			var ratios []float64
			for b.Loop() {
				var spent [2]time.Duration
				for i, op := range []func(){c.strong, c.locked} {
					start := time.Now()
					for range batch {
						op()
					}
					spent[i] = time.Since(start)
				}
				ratios = append(ratios, float64(spent[0])/float64(spent[1]))
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "x-mutex")
		})
	}
	_ = sink
}
