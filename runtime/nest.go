package runtime

import "github.com/gotm-dev/gotm/internal/base/mem"

// A level says where the innermost transaction's part of each log begins.
type level struct {
	depth      int
	writeFloor int
	readFloor  int
	openDepth  int // of the innermost open level, or 0
}

// A savepoint is all that undoing one nested level needs.
type savepoint struct {
	level
	outer                   level
	actions, kept           int
	commitHooks, abortHooks int
	keyReads, made          int
}

// Nest is Run within the transaction tx.
func Nest(tx *Tx, site *Site, body func(*Tx), restore func()) (aborted bool, err error) {
	if tx.site.Flags&Indivisible != 0 {
		body(tx)
		return false, nil
	}
	if site.Flags&Open != 0 {
		tx.prepareOpen()
	}
	if site.Flags&FlushBefore != 0 {
		tx.flush()
	}
	if site.Flags&Flat != 0 {
		tx.runFlat(body)
	} else if aborted = tx.runLevel(site.Flags&Open != 0, aborting, body, restore); aborted {
		err, tx.abortErr = tx.abortErr, nil
	}
	// Fast reads made through a dynamic call are pending though no flag says so.
	if site.Flags&FlushAfter != 0 || tx.fastReads.Len() > 0 {
		tx.flush()
	}
	if tx.task != nil && !aborted {
		tx.task.leftNested()
	}
	return aborted, err
}

// Choose runs the alternatives in turn, undoing each that calls Retry, until one
// does not. The reads of all stay in the transaction.
func Choose(tx *Tx, restore func(), alternatives ...func(*Tx)) {
	last := len(alternatives) - 1
	for _, body := range alternatives[:last] {
		if !tx.runLevel(false, retrying, body, restore) {
			tx.flushPending()
			return
		}
	}
	tx.flushPending()
	alternatives[last](tx)
}

func (tx *Tx) runFlat(body func(*Tx)) {
	tx.depth++
	tx.setGates()
	defer func() {
		tx.depth--
		tx.setGates()
	}()
	body(tx)
}

// runLevel runs body so that it can be undone alone. It reports whether body
// unwound for the reason stop, which then goes no further.
func (tx *Tx) runLevel(open bool, stop reason, body func(*Tx), restore func()) (stopped bool) {
	tx.checkRunning()
	sp := tx.enterLevel()
	if open {
		tx.openDepth = tx.depth
	}
	finished := false
	defer func() {
		if finished {
			return
		}
		if stopped = tx.unwinding == stop && !tx.passes(sp.depth); stopped {
			_ = recover()
			tx.unwinding, tx.passFrom = running, 0
		}
		tx.failLevel(&sp, restore)
	}()
	body(tx)
	tx.checkRunning()
	if open {
		tx.commitOpen(&sp)
	}
	finished = true
	tx.setLevel(sp.outer)
	return false
}

func (tx *Tx) enterLevel() savepoint {
	sp := savepoint{outer: tx.level}
	sp.level = level{tx.depth + 1, tx.writes.Len(), tx.reads.Len(), tx.openDepth}
	if tx.hasExtras {
		sp.actions, sp.kept = len(tx.actions), len(tx.kept)
		sp.commitHooks, sp.abortHooks = len(tx.onCommit), len(tx.onAbort)
		sp.keyReads = len(tx.keyReads)
	}
	tx.setLevel(sp.level)
	sp.made = len(tx.fresh.made.objects)
	return sp
}

func (tx *Tx) setLevel(l level) {
	tx.level = l
	if tx.hasExtras {
		tx.fresh.dropAll()
		tx.savedMap = 0
	}
	tx.setGates()
}

// failLevel undoes a level that did not reach its end.
func (tx *Tx) failLevel(sp *savepoint, restore func()) {
	tx.setLevel(sp.outer)
	if tx.irrevocable || tx.unwinding >= conflicted {
		return
	}
	salvaged := tx.salvage(sp)
	tx.undoTo(sp)
	repeatAll(salvaged)
	tx.setGates()
	if restore != nil {
		restore()
	}
	tx.onCommit = cut(tx.onCommit, sp.commitHooks)
	tx.undoHooks(sp.abortHooks)
}

// undoTo takes back every write made since sp.
func (tx *Tx) undoTo(sp *savepoint) {
	if tx.owner {
		for i := tx.writes.Len() - 1; i >= sp.writeFloor; i-- {
			tx.writes.Words[i].Store()
		}
	} else if tx.foreign {
		tx.undoOther(sp.writeFloor)
	}
	tx.writes.Cut(sp.writeFloor)
	if !tx.hasExtras {
		return
	}
	for i := len(tx.actions) - 1; i >= sp.actions; i-- {
		tx.actions[i].undo()
	}
	tx.actions = cut(tx.actions, sp.actions)
	tx.mapWrites++
	for _, a := range tx.kept[sp.kept:] {
		a.undo()
	}
}

// prepareOpen puts the transaction in the modes that let a child commit alone.
func (tx *Tx) prepareOpen() {
	if tx.foreign {
		tx.own()
	}
	if !tx.buffering || !tx.cautious {
		if tx.owner {
			tx.site.learn(Exact | Buffered)
		} else {
			tx.restartWith(Exact | Buffered)
		}
	}
}

// commitOpen commits the level that began at sp, ahead of its parents.
func (tx *Tx) commitOpen(sp *savepoint) {
	tx.rare().openCommitted = true
	if tx.irrevocable {
		return
	}
	tx.flushPending()
	if tx.owner {
		tx.keepFromUndo(sp)
		return
	}
	tx.pin()
	tx.reads.Cut(sp.readFloor)
	tx.keyReads = tx.keyReads[:sp.keyReads]
	if tx.writes.Len() == sp.writeFloor {
		tx.unpin()
		return
	}
	tx.writeBack(sp.writeFloor)
	tx.publish(sp.writeFloor, wakeOnly)
	committed := append([]mem.Word(nil), tx.writes.Words[sp.writeFloor:]...)
	tx.writes.Cut(sp.writeFloor)
	for i := range committed {
		tx.writes.Forget(&committed[i], 0)
		tx.reads.Refresh(&committed[i])
	}
}

// keepFromUndo is the open commit of an owner. Others see its writes only when
// the owner ends, as they would under a mutex.
func (tx *Tx) keepFromUndo(sp *savepoint) {
	words, actions := tx.ownLogs(sp)
	for _, w := range words {
		w.Fetch()
		tx.kept = append(tx.kept, &keptWord{w})
	}
	for i := len(actions) - 1; i >= 0; i-- {
		if again := actions[i].redo(); again != nil {
			tx.kept = append(tx.kept, again)
		}
	}
}

type keptWord struct{ mem.Word }

func (k *keptWord) undo()        { k.Store() }
func (k *keptWord) redo() action { return nil }
func (k *keptWord) wipe() bool   { return false }
