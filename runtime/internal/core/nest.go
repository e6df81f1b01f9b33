package core

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// A level is a nested transaction, as where its part of each log begins. The zero
// level is the whole attempt.
type level struct {
	depth     int
	openDepth int // of the innermost open level, or 0

	savepoint               participant.Savepoint
	latest                  participant.Savepoint // of all that the attempt has passed
	writes, reads, keyReads int
	readsUnknown            bool // before it began
}

// Nest is Run within the transaction tx.
func (tx *Tx) Nest(site *policy.Site, body func(*Tx), restore func()) (aborted bool, err error) {
	if (site.Flags^tx.site.Flags)&policy.Revocable != 0 != tx.effects.inverted {
		tx.invertEffects()
		defer tx.invertEffects()
	}
	if tx.site.Flags&policy.Indivisible != 0 {
		body(tx)
		return false, nil
	}
	if settings.Active.Strict && site.Flags&policy.Revocable != 0 {
		tx.extra().revocableLevels++
		defer func() { tx.extras.revocableLevels-- }()
	}
	if tx.suspendsIO(site) {
		tx.extra().relaxedLevels++
		defer func() { tx.extras.relaxedLevels-- }()
	}
	if site.Flags&policy.Open != 0 {
		tx.prepareOpen()
	}
	if site.Flags&policy.FlushBefore != 0 {
		tx.flush()
	}
	if site.Flags&policy.Flat != 0 {
		tx.runFlat(body)
	} else if aborted = tx.runLevel(site.Flags&policy.Open != 0, aborting, body, restore); aborted {
		err, tx.extras.abortErr = tx.extras.abortErr, nil
	}
	// Fast reads made through a dynamic call are pending though no flag says so.
	if site.Flags&policy.FlushAfter != 0 || tx.hasPending() {
		tx.flush()
	}
	if tx.task != nil && tx.depth == 0 && !aborted {
		tx.task.Transactions++
	}
	return aborted, err
}

// Try runs an alternative, and reports whether that got through. If it calls Retry it is
// undone, but its reads stay in the transaction.
func (tx *Tx) Try(body func(*Tx), restore func()) bool {
	retried := tx.runLevel(false, retrying, body, restore)
	tx.flushPending()
	return !retried
}

func (tx *Tx) runFlat(body func(*Tx)) {
	tx.depth++
	tx.setPaths()
	defer func() {
		tx.depth--
		tx.setPaths()
	}()
	body(tx)
}

// runLevel runs body so that it can be undone alone. It reports whether body
// unwound in the state stop, which then goes no further.
func (tx *Tx) runLevel(open bool, stop state, body func(*Tx), restore func()) (stopped bool) {
	tx.CheckRunning()
	outer, logs, finished := tx.level, &tx.Logs, false
	tx.dropFresh() // what was fresh is shared with the level around
	tx.depth, tx.savepoint, tx.latest = tx.depth+1, tx.latest+1, tx.latest+1
	tx.writes, tx.reads, tx.keyReads = logs.Writes.Len(), logs.Reads.Len(), len(logs.KeyReads)
	if open {
		tx.openDepth, tx.readsUnknown = tx.depth, tx.extra().readsUnknown
	}
	tx.setPaths()
	defer func() {
		if finished {
			return
		}
		inner := tx.level
		if stopped = tx.state == stop && !tx.passes(inner.depth); stopped {
			_ = recover()
			tx.state, tx.extra().passFrom = tx.running(), 0
		}
		if tx.returnTo(&outer); tx.state != irrevocable && tx.state < conflicted {
			if tx.undoLevel(&inner); restore != nil {
				restore()
			}
			tx.setPaths()
		}
	}()
	body(tx)
	if tx.CheckRunning(); open {
		tx.commitOpen(&tx.level)
	}
	finished = true
	tx.returnTo(&outer)
	return false
}

// returnTo leaves a level for the one around it.
func (tx *Tx) returnTo(outer *level) {
	tx.dropFresh()
	latest := tx.latest
	tx.level = *outer
	tx.latest = latest
	tx.setPaths()
}

// undoLevel is undo for a nested level, whose new objects the attempt may go on to read.
// It runs in a deferred call, and so only notes a conflict.
func (tx *Tx) undoLevel(l *level) {
	tx.restartIfObjectsAreLost()
	if tx.task != nil && len(participant.Since(tx.task.mapWrites, l.savepoint)) > 0 && len(tx.fresh.since(l.savepoint)) > 0 {
		tx.state = needsExclusion // a task cannot spare a write that it has put off
	}
	spared := tx.spareNewObjects(l)
	tx.undo(l)
	storeAll(spared)
	for i := 0; !tx.Logs.InPlace && i < len(spared); i++ { // the engine may remember the old values
		tx.word = spared[i]
		if tx.Logs.Writes.Put(&tx.word, tx.writes); !tx.Engine.Store(&tx.word) {
			tx.state = conflicted
		}
	}
}

// undo takes back all that has been done since the level l began.
func (tx *Tx) undo(l *level) {
	log := &tx.Logs.Writes
	var dropped []mem.Word
	if tx.Logs.InPlace {
		for i := log.Len() - 1; i >= l.writes; i-- {
			log.Words[i].Store()
		}
	} else if l.depth > 0 { // the engine's Abort sees to the whole
		dropped = append(dropped, log.Words[l.writes:]...)
	}
	if log.Cut(l.writes); len(dropped) > 0 {
		tx.Engine.Undo(dropped, log)
	}
	tx.each(func(p participant.Participant) { p.Undo(l.savepoint) })
	tx.mapWrites++
	if tx.task != nil {
		participant.Drop(&tx.task.mapWrites, l.savepoint)
	}
	if e := tx.extras; e != nil {
		for _, kept := range participant.Since(e.kept, l.savepoint) {
			tx.logOldWord(kept.Value)
			kept.Value.Store()
		}
		e.undoBodyRuns(l.savepoint)
		participant.Drop(&e.printers, l.savepoint)
		participant.Drop(&e.onCommit, l.savepoint)
		// Abort hooks wait for the attempt's end: inside it they would be undone with it,
		// miss its buffered writes, and find its mutexes locked.
		hooks := participant.Since(e.onAbort, l.savepoint)
		for i := len(hooks) - 1; i >= 0; i-- {
			e.due = append(e.due, hooks[i].Value)
		}
		participant.Drop(&e.onAbort, l.savepoint)
	}
}
