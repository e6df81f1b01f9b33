// Package report turns measurements into benchstat input, tables and a chart.
package report

import (
	"fmt"
	"io"
	"math"
	"slices"
)

// A Variant is one way to synchronize a workload.
type Variant string

// The variants.
const (
	Sequential Variant = "sequential"
	Mutex      Variant = "mutex"
	RWMutex    Variant = "rwmutex"
	Fine       Variant = "fine" // a lock for each object
	XSync      Variant = "xsync"
	Gotm       Variant = "gotm"
	STM        Variant = "anacrolix"
	LibITM     Variant = "libitm"
)

// Goroutines lists the sizes of team that are measured.
var Goroutines = []int{1, 2, 64}

// A Case is one thing to measure.
type Case struct {
	Workload string
	// Application is empty for a small workload. The workloads of one
	// application share its weight in a mean.
	Application string
	Variant     Variant
	Goroutines  int
}

// String returns the case's name, in the form that benchstat can project.
func (c Case) String() string {
	return fmt.Sprintf("%s/goroutines=%d/sync=%s", c.Workload, c.Goroutines, c.Variant)
}

// A Sample is one run of a case. All but Ops and P99 are means for one operation.
type Sample struct {
	Ops                            uint64
	Nanos, Bytes, Allocs, Restarts float64
	P99                            float64 // in nanoseconds
}

// WriteBenchmark writes s as a line of the Go benchmark format.
func WriteBenchmark(w io.Writer, c Case, s Sample) error {
	_, err := fmt.Fprintf(w, "BenchmarkWorkload/name=%s\t%d\t%.2f ns/op\t%.2f B/op\t%.4f allocs/op\t%.6f restarts/op\t%.0f p99-ns\n",
		c, s.Ops, s.Nanos, s.Bytes, s.Allocs, s.Restarts, s.P99)
	return err
}

// Results holds one sample of each case for each round. The zero value is empty.
type Results struct {
	cases   []Case
	samples map[Case][]Sample
}

// Add records c's sample in the next round.
func (r *Results) Add(c Case, s Sample) {
	if r.samples == nil {
		r.samples = map[Case][]Sample{}
	}
	if r.samples[c] == nil {
		r.cases = append(r.cases, c)
	}
	r.samples[c] = append(r.samples[c], s)
}

// workloads returns one case of each workload, in the order they were added.
func (r *Results) workloads() []Case {
	return slices.CompactFunc(slices.Clone(r.cases), func(a, b Case) bool { return a.Workload == b.Workload })
}

// A ratio divides the time of one variant by that of another.
type ratio struct {
	over, under Variant
	goroutines  int
}

func (c Case) with(v Variant, goroutines int) Case {
	if c.Variant, c.Goroutines = v, goroutines; v == Sequential {
		c.Goroutines = 1
	}
	return c
}

// ratio returns the median of q over the rounds for c's workload, or NaN if it was
// not measured. Dividing within a round cancels slow changes in the machine's speed.
func (r *Results) ratio(c Case, q ratio) float64 {
	over, under := r.samples[c.with(q.over, q.goroutines)], r.samples[c.with(q.under, q.goroutines)]
	var ratios []float64
	for round := range min(len(over), len(under)) {
		ratios = append(ratios, over[round].Nanos/under[round].Nanos)
	}
	return median(ratios)
}

func (r *Results) median(c Case, field func(Sample) float64) float64 {
	var values []float64
	for _, s := range r.samples[c] {
		values = append(values, field(s))
	}
	return median(values)
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// having returns the workloads for which any of ratios was measured.
func (r *Results) having(workloads []Case, ratios ...ratio) []Case {
	return slices.DeleteFunc(slices.Clone(workloads), func(c Case) bool {
		return !slices.ContainsFunc(ratios, func(q ratio) bool { return !math.IsNaN(r.ratio(c, q)) })
	})
}

// geomean returns the geometric mean of q over the workloads, or NaN if one lacks it.
func (r *Results) geomean(workloads []Case, q ratio) float64 {
	sharing := map[string]float64{}
	for _, c := range workloads {
		sharing[c.Application]++
	}
	var sum, weights float64
	for _, c := range workloads {
		weight := 1 / sharing[c.Application]
		sum += weight * math.Log(r.ratio(c, q))
		weights += weight
	}
	return math.Exp(sum / weights)
}

// least returns the smallest q among the workloads, or NaN if one lacks it.
func (r *Results) least(workloads []Case, q ratio) float64 {
	if len(workloads) == 0 {
		return math.NaN()
	}
	least := math.Inf(1)
	for _, c := range workloads {
		least = min(least, r.ratio(c, q))
	}
	return least
}
