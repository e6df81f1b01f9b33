//go:build gotm

package main

import (
	"github.com/gotm-dev/gotm/bench/internal/app"
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
	"github.com/gotm-dev/gotm/bench/internal/report"
	"github.com/gotm-dev/gotm/bench/internal/stmtwin"
	"github.com/gotm-dev/gotm/bench/internal/structure"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

var applications = []struct {
	name, application string
	new               func(kind guard.Kind, scale float64) team.Job
}{
	{"vacation-low", "vacation", app.VacationLow},
	{"vacation-high", "vacation", app.VacationHigh},
	{"kmeans", "kmeans", app.KMeans},
	{"genome", "genome", app.Genome},
	{"intruder", "intruder", app.Intruder},
	{"labyrinth", "labyrinth", app.Labyrinth},
	{"ssca2", "ssca2", app.SSCA2},
}

// A smallWorkload is a data structure under random operations. Its C twin has its name.
type smallWorkload struct {
	name   string
	ops    int // a few hundredths of a second of sequential work
	new    func(guard.Kind) *mix.Job
	newSTM func() *mix.Job
}

var smallWorkloads = []smallWorkload{
	{
		"rbtree", 400_000,
		func(k guard.Kind) *mix.Job { return mix.OnSet(structure.NewTreeSet(k)) },
		func() *mix.Job { return mix.OnSet(stmtwin.NewTreeSet()) },
	},
	{
		"skiplist", 200_000,
		func(k guard.Kind) *mix.Job { return mix.OnSet(structure.NewSkipList(k)) },
		func() *mix.Job { return mix.OnSet(stmtwin.NewSkipList()) },
	},
	{
		"hashtable", 1_000_000,
		func(k guard.Kind) *mix.Job { return mix.OnSet(structure.NewHashSet(k)) },
		func() *mix.Job { return mix.OnSet(stmtwin.NewHashSet()) },
	},
	{
		"lfucache", 1_000_000,
		func(k guard.Kind) *mix.Job { return mix.OnCache(structure.NewLFU(k)) },
		func() *mix.Job { return mix.OnCache(stmtwin.NewLFU()) },
	},
	{
		"randomgraph", 100_000,
		func(k guard.Kind) *mix.Job { return mix.OnGraph(structure.NewGraph(k)) },
		func() *mix.Job { return mix.OnGraph(stmtwin.NewGraph()) },
	},
}

var guards = map[report.Variant]guard.Kind{
	report.Sequential: guard.None,
	report.Mutex:      guard.Mutex,
	report.RWMutex:    guard.RWMutex,
	report.Gotm:       guard.Atomic,
}

// The peers are given fewer operations, so that they take about as long.
var opsDivisors = map[report.Variant]int{report.STM: 32, report.LibITM: 4}
