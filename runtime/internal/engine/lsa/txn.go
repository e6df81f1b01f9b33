package lsa

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A Txn is an [engine.Txn].
type Txn struct {
	*Engine
	locks   *lockTable // the Engine's, one load nearer
	locking locking
	time    timeBase
	count   func(stats.Counter)

	attempt
	reads readSet
	held  []heldLock
	saved []*version // what the last commit added to the history

	slot      *slot // of the present attempt, or else the last
	slotIndex int
	newest    stamp // the latest that attempts have depended on
	knownEra  int
	fence     hastm.Fence
	random    uint32

	runs, commits, graces uint32

	_ [hastm.LineSize]byte
}

// attempt is the state that Begin resets.
type attempt struct {
	snapshot  uint64
	horizon   stamp // the snapshot covers every stamp below this
	familiar  stamp // a read below this needs only to be logged
	threshold int   // the snapshot may be extended until this many accesses
	polls     int   // since the last validation

	conflicts int
	rank      uint64

	isolatedOnly bool // snapshot isolation is enough
	unlogged     bool // keeps no read set, as it will neither extend nor write
	wrote        bool
	outdated     bool // a read no longer stands, so the snapshot cannot move
	partial      bool // has made reads that validation does not check
	lost         bool // has reported a conflict
	final        bool // its outcome reaches the program
}

// Begin implements [engine.Txn].
func (t *Txn) Begin(a engine.Attempt) {
	t.attempt = attempt{conflicts: a.Conflicts, isolatedOnly: a.Snapshot, threshold: t.extensionThreshold()}
	t.unlogged = t.threshold == 0 && a.ReadOnly && a.Conflicts == 0
	t.synchronize()
	t.enter()
	t.takeRank(a.Memo)
}

func (t *Txn) setSnapshot(time uint64) {
	t.snapshot, t.horizon = time, t.time.horizon(time)
	t.setFamiliar()
}

// synchronize shows the race detector the order that one mutex would impose
// on transactions, even those that share no data.
func (t *Txn) synchronize() {
	if mem.Race {
		t.order.Add(1)
	}
}

func (t *Txn) conflict() bool {
	t.lost, t.final = true, false
	return false
}

// Store implements [engine.Accessor].
func (t *Txn) Store(w *mem.Word) bool {
	t.wrote = true
	if t.unlogged || t.doomed() {
		return t.conflict()
	}
	return t.locking.store(t, w)
}

// doomed reports whether the attempt is known to be unable to commit.
func (t *Txn) doomed() bool {
	return t.wrote && (t.outdated && !t.isolatedOnly || t.slot.has(killed))
}

// Undo implements [engine.Accessor]. Locks stay taken until the attempt ends.
func (t *Txn) Undo(dropped []mem.Word, buffer *mem.Log) { t.locking.undo(dropped, buffer) }

// EnterMap implements [engine.Accessor]. Only exclusive attempts write shared maps, and
// quiescence keeps this one from a map that has become private.
func (t *Txn) EnterMap(_, _ uintptr) bool { return true }

// LeaveMap implements [engine.Accessor].
func (t *Txn) LeaveMap() {}

// Poll implements [engine.Accessor].
func (t *Txn) Poll() bool {
	t.obligeWaiters()
	return !t.doomed() || t.conflict()
}

// Confirm implements [engine.Txn]. Reads are consistent at all times.
func (t *Txn) Confirm() bool {
	t.final = true
	return true
}

// Commit implements [engine.Txn].
func (t *Txn) Commit(buffer *mem.Log) bool {
	if t.wrote && !t.commitWrites(buffer) {
		return t.conflict()
	}
	t.final = true
	t.leave()
	if t.commits++; t.tuner != nil && t.commits%tunerBatch == 0 {
		t.tuner.addBatch()
	}
	return true
}

func (t *Txn) commitWrites(buffer *mem.Log) bool {
	if t.doomed() || !t.locking.prepare(t, buffer) {
		return false
	}
	if len(t.held) == 0 {
		return true
	}
	s, ok := t.time.commit()
	if !ok {
		return false
	}
	t.dependOn(s)
	if t.history != nil {
		t.saveVersions(s, t.locking.overwritten(buffer))
	}
	t.locking.apply(buffer)
	t.unlockAt(s)
	return true
}

// Abort implements [engine.Txn].
func (t *Txn) Abort() {
	t.addWorkToRank()
	if t.locking.rollBack() {
		// A reader may have loaded a value that is now gone, and must not find
		// the stamp that it saw before.
		s := t.time.fresh()
		if t.history != nil {
			t.saveVersions(s, nil)
		}
		t.unlockAt(s)
	} else {
		t.unlockUnchanged()
	}
	t.leave()
}

// leave ends the part of the attempt that touches shared memory.
func (t *Txn) leave() {
	t.reads.reset()
	t.synchronize()
	t.slot.free()
}

// End implements [engine.Txn].
func (t *Txn) End() engine.Memo {
	switch {
	case t.final && !t.settings.NoQuiescence:
		t.quiesce()
		t.synchronize()
	case t.lost:
		t.backOff()
	}
	if len(t.saved) > 0 {
		t.dropVersions()
	}
	return engine.Memo(t.rank)
}
