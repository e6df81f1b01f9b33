// Package core runs transactions: their attempts, nested levels, hooks, waiting and
// irrevocability, once for all engines.
//
// It asks package policy how to run an attempt, has an engine find its conflicts, and
// lets participants join its commit. Package runtime makes the generic barriers of it.
package core

import (
	"math/bits"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// A Tx is a descriptor: the state of one attempt at an outermost transaction.
// Descriptors are reused, and belong to one goroutine at a time.
type Tx struct {
	Paths
	state state
	mode  policy.Mode
	site  *policy.Site
	level
	Logs engine.Logs
	engines
	participants
	fresh  freshSet
	extras *extras // nil until the attempt needs them
	task   *task   // what it runs, if it is a worker of a round
	descriptor

	Filter hastm.Filter
	_      [hastm.LineSize]byte
}

// A state says where an attempt stands. The diagram is in docs/architecture.md.
type state uint8

const (
	speculating state = iota // it may still conflict; its writes, if any, are buffered
	locking                  // it may still conflict; it writes in place, with an undo log, the lines that it locks
	owning                   // it has memory to itself, and writes in place with an undo log
	irrevocable              // it can no longer be undone

	// In the rest its stack is unwinding: to the level or the alternative that will stop it,
	aborting
	retrying
	// or to the outermost transaction, which will start again.
	conflicted
	restarting     // by request, or to run in another mode
	needsExclusion // it must run alone, and cannot from where it is
)

func (s state) unwinding() bool { return s >= aborting }

// Paths say which short cuts barriers may take. With the filter's gates they follow
// from the rest of the attempt, and only setPaths sets them.
type Paths struct {
	// While the undo log is shorter than this, an old value need only be added to it: by an
	// owner, or by an attempt that holds the value's line.
	Room, HeldRoom int

	Owns    bool // loads need no barriers, to the attempt's end
	Plain   bool // nor do stores
	Accepts bool // a word that is not in the buffer needs only Engine.Accept
	keeps   bool // a write needs only its line locked and its old value logged

	startedIn  policy.Mode // if not 0, these are the paths with which that mode starts,
	startState state       // and this its state
}

func (tx *Tx) setPaths() {
	calm := !tx.state.unwinding() && tx.mode&policy.Watchful == 0
	plainReads, filters, owner := calm && !tx.Logs.AllReads, tx.pinner != nil && !hastm.Objects, tx.Logs.InPlace && tx.pinned()

	tx.startedIn = 0
	tx.Owns = plainReads && owner && tx.mode&policy.Mutexes == 0
	tx.Plain = owner && tx.state == irrevocable
	tx.Accepts = plainReads && !mem.Race
	tx.keeps = calm && tx.Logs.InPlace && !tx.Plain
	tx.setRoom()

	if tx.Filter.MaxSize = hastm.LineSize; tx.mutexes.Len() > 0 {
		tx.Filter.MaxSize = 0
	}
	unbuffered := filters && !tx.buffered()
	tx.Filter.SetGates(unbuffered && plainReads, unbuffered && calm && !tx.postponesFastReads() && tx.mutexes.Len() == 0)
}

func (tx *Tx) setRoom() {
	if tx.Room, tx.HeldRoom = 0, 0; tx.keeps && tx.openDepth == 0 { // what an open child writes is kept whole
		if tx.HeldRoom = tx.Logs.Writes.Room(); hastm.Held(tx.Filter.Snapshot) {
			tx.Room = tx.HeldRoom
		}
	}
}

// pinned reports whether all other attempts are kept out.
func (tx *Tx) pinned() bool { return tx.pinner != nil && tx.admits.Pinned() }

// locksLines reports whether the attempt runs in the default engine's locking regime.
func (tx *Tx) locksLines() bool { return tx.pinner != nil && tx.Filter.Shared != 0 }

// running returns the state of an attempt that goes on, and can be undone.
func (tx *Tx) running() state {
	switch {
	case !tx.Logs.InPlace:
		return speculating
	case tx.pinned():
		return owning
	}
	return locking
}

// buffered reports whether the attempt has writes that are not in memory.
func (tx *Tx) buffered() bool { return !tx.Logs.InPlace && tx.Logs.Writes.Len() > 0 }

// engines are a descriptor's ways to find conflicts.
type engines struct {
	Engine engine.Accessor // takes the attempt's barriers: its txn, or its task
	txn    engine.Txn
	pinner engine.Pinner // txn, if it is one

	chosen engine.Txn        // of the engine that the settings name
	admits defaultengine.Txn // also runs those that need a Pinner, and announces all others
	word   mem.Word          // an argument for Engine, which would otherwise escape
}

func (e *engines) use(txn engine.Txn) {
	if e.txn != txn {
		e.Engine, e.txn = txn, txn
		e.pinner, _ = txn.(engine.Pinner)
	}
}

// participants are those that an attempt can have, in the order that they are called.
type participants struct {
	joined uint8 // a bit for each of all
	all    [participantCount]participant.Participant

	maps     participant.Maps
	mutexes  participant.Mutexes
	sleepers participant.Sleepers
	effects  effects
}

const (
	joinMaps = iota
	joinMutexes
	joinSleepers
	joinEffects
	participantCount
)

func (p *participants) each(step func(participant.Participant)) {
	for left := p.joined; left != 0; left &= left - 1 {
		step(p.all[bits.TrailingZeros8(left)])
	}
}

// extras is the state that most attempts never need.
type extras struct {
	onCommit, onAbort participant.Journal[func()]
	due               []func() // abort hooks of levels that were undone

	kept          participant.Journal[mem.Word] // what open children of an owner committed
	openCommitted bool
	bodyRuns      participant.Journal[bodyRun]
	passFrom      int // see passes
	printers      participant.Journal[printer]
	fastReads     mem.Log // of a nested level, until the next flush
	plainCode
	samples

	abortErr        error
	cause           string // why it is irrevocable
	causeStack      *profile.Stack
	revocableLevels int // that it is in, counted only under the setting strict
	wakers          []wait.Waker
	sleepAt         func(Sleeper)
	endRegion       func() // of an attempt that runs alone
	readsUnknown    bool   // code without barriers has read memory
	waits           *waits // of its transaction, if that has had to wait, or now has to
}

// extra returns the attempt's extras.
func (tx *Tx) extra() *extras {
	if tx.extras == nil {
		tx.extras = &tx.spareExtras
	}
	return tx.extras
}

// descriptor is what outlasts attempts.
type descriptor struct {
	holder   hastm.Holder
	owner    atomic.Uintptr // see descriptors
	unseated atomic.Bool    // it is to retire

	bucket        *bucket
	seat          *seat  // or nil; guarded by the bucket,
	sweptAt       uint64 // as is what runs returned at the last sweep
	index         int    // in its roll; guarded by the census,
	seatedCommits uint64 // as is its count when it lost its seat

	advisor     policy.Advisor
	counters    stats.Counters
	ledger      *stats.Ledger // if the program is monitored
	mapWrites   uint
	spareExtras extras
}

// unwind is the value of the runtime's own panics. Handlers look at the state
// instead, so it does not matter if user code swallows the panic: the next barrier or
// the end of the level throws again.
type unwind struct{}

func (unwind) Error() string { return "gotm: transaction is unwinding" }

func (tx *Tx) throw(why state) {
	tx.state = why
	tx.setPaths()
	panic(unwind{})
}

// must throws a conflict unless ok.
func (tx *Tx) must(ok bool) {
	if !ok {
		tx.throw(conflicted)
	}
}

// CheckRunning throws again if the attempt is unwinding.
func (tx *Tx) CheckRunning() {
	if tx.state.unwinding() {
		panic(unwind{})
	}
}

// restartWith runs the transaction again, and from now on, in the modes m.
func (tx *Tx) restartWith(m policy.Mode) {
	tx.site.Need(m)
	tx.throw(restarting)
}

// willWait precedes what may wait for another transaction.
func (tx *Tx) willWait() {
	if tx.mode&(policy.Brief|policy.Biased) != 0 {
		tx.site.NeverBrief()
		tx.throw(restarting)
	}
}
