//go:build gotm

package main

import (
	"github.com/gotm-dev/gotm/bench/internal/app"
	"github.com/gotm-dev/gotm/bench/internal/fine"
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
	"github.com/gotm-dev/gotm/bench/internal/report"
	"github.com/gotm-dev/gotm/bench/internal/stmtwin"
	"github.com/gotm-dev/gotm/bench/internal/structure"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// An application runs under each guard. Its rivals are the variants that have code of their own.
type application struct {
	name, application string
	new               func(kind guard.Kind, scale float64) team.Job
	rivals            applicationRivals
}

type applicationRivals map[report.Variant]func(scale float64) team.Job

var applications = []application{
	{"vacation-low", "vacation", app.VacationLow, applicationRivals{report.Fine: app.FineVacationLow}},
	{"vacation-high", "vacation", app.VacationHigh, applicationRivals{report.Fine: app.FineVacationHigh}},
	{"kmeans", "kmeans", app.KMeans, applicationRivals{report.Fine: app.FineKMeans}},
	{"genome", "genome", app.Genome, applicationRivals{report.Fine: app.FineGenome, report.XSync: app.XSyncGenome}},
	{"intruder", "intruder", app.Intruder, applicationRivals{report.Fine: app.FineIntruder, report.XSync: app.XSyncIntruder}},
	{"labyrinth", "labyrinth", app.Labyrinth, applicationRivals{report.Fine: app.FineLabyrinth}},
	{"ssca2", "ssca2", app.SSCA2, applicationRivals{report.Fine: app.FineSSCA2}},
}

// A smallWorkload is a data structure under random operations. Its C twin has its name.
type smallWorkload struct {
	name   string
	ops    int // a few hundredths of a second of sequential work
	new    func(guard.Kind) *mix.Job
	rivals smallRivals
}

type smallRivals map[report.Variant]func() *mix.Job

var smallWorkloads = []smallWorkload{
	{
		"rbtree", 400_000,
		func(k guard.Kind) *mix.Job { return mix.OnSet(structure.NewTreeSet(k)) },
		smallRivals{report.STM: func() *mix.Job { return mix.OnSet(stmtwin.NewTreeSet()) }},
	},
	{
		"skiplist", 200_000,
		func(k guard.Kind) *mix.Job { return mix.OnSet(structure.NewSkipList(k)) },
		smallRivals{
			report.Fine: func() *mix.Job { return mix.OnSet(fine.NewSkipList()) },
			report.STM:  func() *mix.Job { return mix.OnSet(stmtwin.NewSkipList()) },
		},
	},
	{
		"hashtable", 1_000_000,
		func(k guard.Kind) *mix.Job { return mix.OnSet(structure.NewHashSet(k)) },
		smallRivals{
			report.Fine:  func() *mix.Job { return mix.OnSet(new(fine.HashSet)) },
			report.XSync: func() *mix.Job { return mix.OnSet(fine.NewXSyncSet()) },
			report.STM:   func() *mix.Job { return mix.OnSet(stmtwin.NewHashSet()) },
		},
	},
	{
		"lfucache", 1_000_000,
		func(k guard.Kind) *mix.Job { return mix.OnCache(structure.NewLFU(k)) },
		smallRivals{report.STM: func() *mix.Job { return mix.OnCache(stmtwin.NewLFU()) }},
	},
	{
		"randomgraph", 100_000,
		func(k guard.Kind) *mix.Job { return mix.OnGraph(structure.NewGraph(k)) },
		smallRivals{
			report.Fine: func() *mix.Job { return mix.OnGraph(fine.NewGraph()) },
			report.STM:  func() *mix.Job { return mix.OnGraph(stmtwin.NewGraph()) },
		},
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
