package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// own brings memory up to date, and keeps all that the attempt has used from others. Of what
// it reads later, that holds only after the next call, or a lock.
func (tx *Tx) own() {
	if tx.state == owning || tx.Plain || tx.state.unwinding() { // a deferred pure call may come so
		return
	}
	if tx.flushPending(); tx.pinner == nil {
		tx.throw(needsExclusion)
	}
	if !tx.locksLines() && tx.mode&policy.Brief == 0 {
		tx.restartWith(policy.Locking) // it might hold the clock for long
	}
	for i := 0; tx.buffered() && i < tx.Logs.Writes.Len(); i++ {
		tx.must(tx.pinner.Lock(uintptr(tx.Logs.Writes.Words[i].Addr), 1, true))
	}
	if tx.must(tx.pinner.Pin(true)); !tx.Logs.InPlace {
		tx.writeInPlace()
	}
}

// lock lets the attempt read s with no barriers until it ends, and with writes set, write it in place.
func (tx *Tx) lock(s mem.Span, writes bool) {
	if !tx.Logs.InPlace {
		tx.own()
	}
	if s.Size > 0 && tx.Filter.Shared != 0 {
		tx.must(tx.admits.Lock(uintptr(s.Addr), s.Size, writes))
	}
}

// lockMap is lock for the map at m.
func (tx *Tx) lockMap(m unsafe.Pointer, writes bool) {
	if !tx.Logs.InPlace {
		tx.own()
	}
	if tx.Filter.Shared != 0 {
		tx.must(tx.admits.LockMap(uintptr(m), writes))
	}
}

// runAlone gives the attempt all memory, up to date, until it ends.
func (tx *Tx) runAlone() {
	if tx.mode&(policy.Exclusive|policy.Brief) == policy.Exclusive {
		return
	}
	if tx.flushPending(); tx.pinner == nil {
		tx.throw(needsExclusion)
	}
	if locks := tx.locksLines(); !tx.pinner.Exclude() {
		tx.must(locks)
		tx.throw(needsExclusion)
	}
	tx.noteAlone()
	tx.mode = tx.mode&^(policy.Brief|policy.Biased|policy.Locking) | policy.Exclusive
	if tx.state == irrevocable {
		tx.giveUpUndo()
	} else {
		tx.writeInPlace()
	}
}

// writeInPlace follows the pinning of what the attempt has written.
func (tx *Tx) writeInPlace() {
	// Each new value changes places with the old one, so that the positions
	// which nested levels remember stay right.
	for i := 0; !tx.Logs.InPlace && i < tx.Logs.Writes.Len(); i++ {
		tx.Logs.Writes.Words[i].Swap()
	}
	if tx.Logs.InPlace, tx.Logs.AllReads = true, tx.mode&policy.Exact != 0; tx.pinned() {
		tx.Filter.Trap.Clear()
	}
	tx.state = tx.running()
	tx.setPaths()
}

// nextAttempt returns what the attempt leaves to its transaction's next.
func (tx *Tx) nextAttempt() *waits {
	if tx.extra().waits == nil {
		tx.extras.waits = new(waits)
	}
	return tx.extras.waits
}

// makeWay is called now and then by an attempt that has written much. If that holds the clock
// only because it was to be brief, and another has had to park, it runs again and locks lines.
func (tx *Tx) makeWay() {
	if tx.state == owning && tx.mode&policy.Brief != 0 && hastm.Global.HasSleeper() {
		tx.site.Outlasted()
		tx.throw(restarting)
	}
}
