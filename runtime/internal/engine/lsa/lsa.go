// Package lsa is engine=lsa: the Lazy Snapshot Algorithm on a table of versioned
// locks. Writers of disjoint data commit in parallel.
//
// Each word of memory maps to a lock, which while free holds the stamp of the
// last commit that wrote there. An attempt has a snapshot, which covers a stamp
// if that commit had taken all its locks by the time the attempt began or last
// validated its reads. A word under a covered stamp therefore agrees with all
// earlier reads. For any other, the attempt must extend its snapshot by
// validating again, read an old version, or restart.
//
// [Txn] does that much, and leaves the rest to policies:
//
//	locking   when locks are taken and memory written   etlwb.go, etlwt.go, ctl.go
//	timeBase  where stamps come from, what covers them  clock.go, loose.go, counter.go, distributed.go
//	commit    how a commit moves the shared clock       package commit
//	validate  until when a snapshot may be extended     validate.go, adaptive.go
//	versions  old values                                history.go
//	cm        who gives way at a lock                   package contention
//	quiesce   privatization safety                      quiesce.go
package lsa

import (
	"runtime"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa/commit"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa/contention"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// An Engine is the state that transactions share.
type Engine struct {
	settings settings.LSA
	locks    *lockTable
	slots    *slotTable
	manager  contention.Manager
	tuner    *tuner   // nil unless validate=adaptive
	history  *history // nil if versions=0
	pause    func(round, delay int)
	patience int
	era      int // changes only while one Txn has all slots

	clock  lonelyCounter
	births lonelyCounter // ranks transactions by age
	order  lonelyCounter // see Txn.synchronize
}

// A lonelyCounter has its cache line, and the one fetched with it, to itself.
type lonelyCounter struct {
	_ [2*hastm.LineSize - 8]byte
	atomic.Uint64
	_ [2*hastm.LineSize - 8]byte
}

var managers = [...]contention.Manager{
	settings.Suicide:    contention.Suicide,
	settings.Aggressive: contention.Aggressive,
	settings.Timestamp:  contention.Timestamp,
	settings.Polite:     contention.Polite,
	settings.Karma:      contention.Karma,
	settings.Polka:      contention.Polka,
	settings.Greedy:     contention.Greedy,
}

var sequences = [...]commit.Sequence{
	settings.V1:   commit.V1,
	settings.V2:   commit.V2,
	settings.V3:   commit.V3,
	settings.V4:   commit.V4,
	settings.LSS:  commit.LSS,
	settings.TL2C: commit.TL2C,
	settings.TL2T: commit.TL2T,
}

// firstTime is later than the stamp of memory that no one has written.
const firstTime = 1

// New returns an engine for settings that settings.Parse has accepted.
func New(s settings.LSA) *Engine {
	e := &Engine{
		settings: s, locks: new(lockTable), slots: newSlotTable(),
		manager: managers[s.Manager], pause: pause, patience: defaultPatience,
	}
	e.clock.Store(firstTime)
	if s.Validation == settings.Adaptive {
		e.tuner = new(tuner)
	}
	if s.Versions != 0 {
		e.history = newHistory(s.Versions)
	}
	return e
}

// NewTxn is an [engine.Maker].
func (e *Engine) NewTxn(count func(stats.Counter)) engine.Txn {
	t := &Txn{Engine: e, locks: e.locks, count: count, random: uint32(e.births.Add(1))*0x9e3779b9 | 1}
	t.reads.entries = make([]read, 0, shortReadSet)
	t.locking, t.time = e.newLocking(), e.newTimeBase(t)
	return t
}

func (e *Engine) newLocking() locking {
	switch e.settings.Locking {
	case settings.WriteThrough:
		return new(writeThrough)
	case settings.CommitTime:
		return commitTime{}
	}
	return writeBack{}
}

func (e *Engine) newTimeBase(t *Txn) timeBase {
	shared := sharedClock{t: t, sequence: sequences[e.settings.Commit]}
	switch s := e.settings; {
	case s.Distributed:
		return &distributedClock{t: t}
	case s.Validation == settings.Counter:
		shared.sequence = commit.Counter
		return &commitCounter{shared}
	case s.Commit == settings.V3 || s.Commit == settings.TL2T:
		return &looseClock{shared, s.Commit == settings.TL2T}
	}
	return &shared
}

// A wait spins for this many rounds, and from then on yields too.
const spinRounds = 8

var multicore = runtime.NumCPU() > 1

// pause is one round of a wait for another goroutine, which may have no processor.
func pause(round, delay int) {
	d := hastm.Delay{For: hastm.ForEngine}
	if multicore {
		hastm.Spin(delay)
		d.Nanoseconds = int64(delay)
	}
	if round >= spinRounds || !multicore {
		d.Nanoseconds += hastm.Yield()
	}
	hastm.Report(d)
}
