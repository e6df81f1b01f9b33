//go:build gotm

package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/pprof"
	"time"

	"github.com/gotm-dev/gotm/bench/internal/ctwin"
	"github.com/gotm-dev/gotm/bench/internal/report"
	"github.com/gotm-dev/gotm/bench/internal/stmtwin"
	"github.com/gotm-dev/gotm/bench/internal/team"
	"github.com/gotm-dev/gotm/runtime/tm"
)

// measure times job, and then checks it.
func measure(c report.Case, job team.Job) (report.Sample, error) {
	t := team.New(c.Goroutines)
	runtime.GC()
	var elapsed time.Duration
	before := readCounters()
	pprof.Do(context.Background(), pprof.Labels("case", c.String()), func(context.Context) {
		start := time.Now()
		job.Run(t)
		elapsed = time.Since(start)
	})
	after := readCounters()

	if n := after.tm.Irrevocable - before.tm.Irrevocable; n > 0 {
		return report.Sample{}, fmt.Errorf("%d transactions became irrevocable", n)
	}
	if commits := after.tm.Commits - before.tm.Commits; (commits > 0) != (c.Variant == report.Gotm) {
		return report.Sample{}, fmt.Errorf("%d transactions committed; was this built by gotm?", commits)
	}
	if err := job.Check(); err != nil {
		return report.Sample{}, err
	}
	return newSample(uint64(t.Ops()), elapsed, t.P99(), after.bytes-before.bytes, after.allocs-before.allocs, after.restarts-before.restarts)
}

type counters struct {
	tm                      tm.Stats
	bytes, allocs, restarts uint64
}

func readCounters() counters {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	stats := tm.ReadStats()
	return counters{tm: stats, bytes: m.TotalAlloc, allocs: m.Mallocs, restarts: stats.Aborts + stmtwin.Restarts()}
}

func measureTwin(c report.Case, twins ctwin.Twins, ops int, limit time.Duration) (report.Sample, error) {
	r, err := twins.Run(c.Workload, c.Goroutines, ops, limit)
	if err != nil {
		return report.Sample{}, err
	}
	return newSample(r.Ops, r.Elapsed, r.P99, r.Bytes, r.Allocs, r.Restarts)
}

func newSample(ops uint64, elapsed, p99 time.Duration, bytes, allocs, restarts uint64) (report.Sample, error) {
	if ops == 0 {
		return report.Sample{}, errors.New("no operation began in time")
	}
	n := float64(ops)
	return report.Sample{
		Ops:      ops,
		Nanos:    float64(elapsed) / n,
		Bytes:    float64(bytes) / n,
		Allocs:   float64(allocs) / n,
		Restarts: float64(restarts) / n,
		P99:      float64(p99),
	}, nil
}
