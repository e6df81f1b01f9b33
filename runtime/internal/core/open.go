package core

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

func (tx *Tx) openCommitted() bool { return tx.extras != nil && tx.extras.openCommitted }

// prepareOpen puts the transaction in the modes that let a child commit alone.
func (tx *Tx) prepareOpen() {
	const needed = policy.Exact | policy.Buffers
	switch {
	case tx.pinner == nil:
		tx.own()
	case tx.mode&policy.Buffers != 0 && tx.Logs.AllReads:
	case tx.state > locking || tx.Logs.InPlace && (tx.Logs.Writes.Len() > 0 || tx.joined != 0):
		tx.site.Need(needed)
	default:
		tx.restartWith(needed)
	}
}

// commitOpen commits the innermost level, l, ahead of its parents.
func (tx *Tx) commitOpen(l *level) {
	logs := &tx.Logs
	tx.commitOpenAtomics(l.savepoint)
	if tx.extra().openCommitted = true; tx.state == irrevocable {
		return
	}
	tx.flushPending()
	words := logs.Writes.Words[l.writes:]
	if tx.maps.Wrote(l.savepoint) || holdsPointer(words) {
		tx.fresh.clear() // the child may have published any of them
	}
	if logs.InPlace {
		tx.keep(l)
		return
	}
	tx.must(tx.pinner.PinWords(words))
	tx.forgetReads(l)
	storeAll(words)
	tx.wakeForOpenChild(words, false)
	tx.pinner.Unpin(words)
	words = append([]mem.Word(nil), words...)
	logs.Writes.Cut(l.writes)
	for i := range words {
		logs.Writes.Forget(&words[i], 0)
		logs.Reads.Refresh(&words[i])
	}
}

func holdsPointer(words []mem.Word) bool {
	for i := range words {
		if words[i].IsPointer() {
			return true
		}
	}
	return false
}

func (tx *Tx) forgetReads(l *level) {
	tx.Logs.Reads.Cut(l.reads)
	tx.Logs.KeyReads, tx.extras.readsUnknown = tx.Logs.KeyReads[:l.keyReads], l.readsUnknown
}

// keep is the open commit of an owner: what l wrote is written again after each undo.
// Others see it only when the owner ends, as they would under a mutex. The bodies of
// loops around l are no part of it, though l has called them.
func (tx *Tx) keep(l *level) {
	e, from := tx.extras, position{l.savepoint, l.writes}
	keepUntil := func(end position) {
		for _, w := range tx.Logs.Writes.Words[from.writes:end.writes] {
			w.Fetch()
			tx.mutexes.Exclude(&w)
			participant.Note(&e.kept, tx.latest, w)
		}
		tx.each(func(p participant.Participant) { p.Keep(from.savepoint, end.savepoint) })
	}
	foreign := e.foreignRuns(l)
	for _, run := range foreign {
		keepUntil(run.start)
		from = run.end
	}
	if keepUntil(position{tx.latest + 1, tx.Logs.Writes.Len()}); len(foreign) == 0 {
		tx.forgetReads(l)
	}
}

// wakeForOpenChild wakes those who wait for what open children have written, while
// the transaction goes on or, with last set, as it ends undone.
func (tx *Tx) wakeForOpenChild(words []mem.Word, last bool) {
	w := tx.extras.waits
	tx.sleepers.Find(words, last || w == nil || !w.sleeps.Restless())
	tx.sleepers.Wake()
}
