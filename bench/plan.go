//go:build gotm

package main

import (
	"maps"
	"slices"
	"time"

	"github.com/gotm-dev/gotm/bench/internal/ctwin"
	"github.com/gotm-dev/gotm/bench/internal/mix"
	"github.com/gotm-dev/gotm/bench/internal/report"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// A trial is a case, with the means to run it once and check its result.
type trial struct {
	report.Case
	run func() (report.Sample, error)
}

// A small workload is cut short after this long: libitm all but stops when it
// has more threads than cores.
const smallLimit = 250 * time.Millisecond

// plan lists the trials of one round. Those that are compared are adjacent. If
// twins is empty, libitm is left out.
func plan(scale float64, twins ctwin.Twins) []trial {
	var trials []trial
	for _, a := range applications {
		for _, c := range cases(a.name, a.application, slices.Sorted(maps.Keys(a.rivals))) {
			trials = append(trials, trial{c, func() (report.Sample, error) { return measure(c, a.job(c.Variant, scale)) }})
		}
	}
	limit := time.Duration(max(scale, 1) * float64(smallLimit))
	for _, w := range smallWorkloads {
		for _, c := range w.cases(twins) {
			ops := max(int(float64(w.ops)*scale)/max(opsDivisors[c.Variant], 1), c.Goroutines)
			trials = append(trials, trial{c, func() (report.Sample, error) {
				if c.Variant == report.LibITM {
					return measureTwin(c, twins, ops, limit)
				}
				return measure(c, w.job(c.Variant, ops, limit))
			}})
		}
	}
	return trials
}

func cases(workload, application string, rivals []report.Variant) []report.Case {
	c := report.Case{Workload: workload, Application: application, Variant: report.Sequential, Goroutines: 1}
	all := []report.Case{c}
	for _, c.Goroutines = range report.Goroutines {
		for _, c.Variant = range append([]report.Variant{report.Gotm, report.Mutex, report.RWMutex}, rivals...) {
			all = append(all, c)
		}
	}
	return all
}

func (a application) job(v report.Variant, scale float64) team.Job {
	if rival, ok := a.rivals[v]; ok {
		return rival(scale)
	}
	return a.new(guards[v], scale)
}

func (w smallWorkload) cases(twins ctwin.Twins) []report.Case {
	rivals := slices.Sorted(maps.Keys(w.rivals))
	if twins != "" {
		rivals = append(rivals, report.LibITM)
	}
	return cases(w.name, "", rivals)
}

func (w smallWorkload) job(v report.Variant, ops int, limit time.Duration) (job *mix.Job) {
	if rival, ok := w.rivals[v]; ok {
		job = rival()
	} else {
		job = w.new(guards[v])
	}
	job.Ops, job.Limit = ops, limit
	return job
}

func buildTwins(dir string) (ctwin.Twins, error) {
	var names []string
	for _, w := range smallWorkloads {
		names = append(names, w.name)
	}
	return ctwin.Build(dir, names...)
}
