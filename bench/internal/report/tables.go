package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Summary returns Markdown tables of the targets, and of the ratios behind them.
func (r *Results) Summary() string {
	apps := slices.DeleteFunc(r.workloads(), func(c Case) bool { return c.Application == "" })
	small := slices.DeleteFunc(r.workloads(), func(c Case) bool { return c.Application != "" })
	var t table
	r.targets(&t, apps, small)
	r.ratios(&t, "application", apps, Mutex, RWMutex)
	r.ratios(&t, "application", apps, Fine, XSync)
	r.ratios(&t, "structure", small, Mutex, RWMutex)
	r.ratios(&t, "structure", small, Fine, XSync)
	r.ratios(&t, "structure", small, STM, LibITM)
	t.WriteString("\n\"vs X, n\" is how many times as fast gotm is as X, with n goroutines. Each ratio is a median over the rounds.\n")
	t.WriteString("\"fine\" is a lock for each object. A table's mean is over the rows that have a figure.\n")
	return t.String()
}

var overhead = ratio{Gotm, Sequential, 1}

func (r *Results) targets(t *table, apps, small []Case) {
	t.header("target", "bound", "measured", "met")
	verdict := func(name, bound string, value float64, met bool) {
		switch {
		case math.IsNaN(value):
			t.row(name, bound, number(value), "not measured")
		case met:
			t.row(name, bound, number(value), "yes")
		default:
			t.row(name, bound, number(value), "no")
		}
	}
	atLeast := func(name string, bound, value float64) {
		verdict(name, fmt.Sprint("≥ ", bound), value, value >= bound)
	}
	cost := r.geomean(apps, overhead)
	verdict("applications, 1 goroutine: time over sequential, geometric mean", "≤ 1.35", cost, cost <= 1.35)
	atLeast("applications, 2 goroutines: speed over mutex, geometric mean", 1.3, r.geomean(apps, ratio{Mutex, Gotm, 2}))
	atLeast("applications, 2 goroutines: speed over mutex, lowest", 0.9, r.least(apps, ratio{Mutex, Gotm, 2}))
	overSTM := math.Inf(1)
	for _, n := range Goroutines {
		overSTM = min(overSTM, r.least(small, ratio{STM, Gotm, n}))
	}
	atLeast("structures, any number of goroutines: speed over anacrolix/stm, lowest", 15, overSTM)
	atLeast("structures, 2 threads: speed over libitm, lowest", 1.5, r.least(small, ratio{LibITM, Gotm, 2}))
}

func (r *Results) ratios(t *table, title string, workloads []Case, rivals ...Variant) {
	titles, columns := []string{title}, []ratio{}
	if rivals[0] == Mutex {
		titles, columns = append(titles, "time over sequential"), append(columns, overhead)
	}
	for _, rival := range rivals {
		for _, n := range Goroutines {
			titles, columns = append(titles, fmt.Sprintf("vs %s, %d", rival, n)), append(columns, ratio{rival, Gotm, n})
		}
	}
	if workloads = r.having(workloads, columns...); len(workloads) == 0 {
		return
	}
	t.header(titles...)
	row := func(name string, value func(ratio) float64) {
		cells := []string{name}
		for _, q := range columns {
			cells = append(cells, number(value(q)))
		}
		t.row(cells...)
	}
	for _, c := range workloads {
		row(c.Workload, func(q ratio) float64 { return r.ratio(c, q) })
	}
	row("geometric mean", func(q ratio) float64 { return r.geomean(r.having(workloads, q), q) })
}

// Details returns a Markdown table of each case's medians.
func (r *Results) Details() string {
	var t table
	t.header("workload", "variant", "ns/op", "99th percentile, ns", "allocations/op", "restarts/1000 ops")
	for _, w := range r.workloads() {
		for _, v := range []Variant{Sequential, Mutex, RWMutex, Fine, XSync, Gotm, STM, LibITM} {
			measured := false
			cell := func(field func(Sample) float64) string {
				var values []string
				for _, n := range Goroutines {
					if n == 1 || v != Sequential {
						value := r.median(w.with(v, n), field)
						measured = measured || !math.IsNaN(value)
						values = append(values, number(value))
					}
				}
				return strings.Join(values, " / ")
			}
			cells := []string{
				w.Workload, string(v),
				cell(func(s Sample) float64 { return s.Nanos }),
				cell(func(s Sample) float64 { return s.P99 }),
				cell(func(s Sample) float64 { return s.Allocs }),
				cell(func(s Sample) float64 { return 1000 * s.Restarts }),
			}
			if measured {
				t.row(cells...)
			}
		}
	}
	t.WriteString("\nEach cell has the medians with 1 / 2 / 64 goroutines.\n")
	return t.String()
}

type table struct{ strings.Builder }

func (t *table) header(titles ...string) {
	t.WriteString("\n")
	t.row(titles...)
	t.WriteString(strings.Repeat("|---", len(titles)) + "|\n")
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

func number(x float64) string {
	switch {
	case math.IsNaN(x):
		return "–"
	case x < 0.005 || x >= 100:
		return fmt.Sprintf("%.0f", x)
	case x >= 10:
		return fmt.Sprintf("%.1f", x)
	default:
		return fmt.Sprintf("%.2f", x)
	}
}
