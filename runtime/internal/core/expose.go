package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// Expose lets code without barriers read any memory: it brings memory up to date and
// keeps all other transactions out until this one ends, which can still be undone.
func (tx *Tx) Expose() {
	tx.CheckRunning()
	if tx.runAlone(); tx.mode&policy.Pending != 0 && tx.effects.atomics.writes {
		tx.BeIrrevocable("code that may read an atomic which the transaction has changed")
	}
	tx.extra().readsUnknown = true
}

// ExposeSpan is Expose for s alone. OpenInPlace also lets such code write it.
func (tx *Tx) ExposeSpan(s mem.Span) {
	if !tx.open(s, false) {
		return
	}
	tx.lock(s, false)
	for offset := uintptr(0); tx.Logs.AllReads && offset < s.Size; {
		offset += tx.word.Locate(&s, offset)
		tx.word.Fetch()
		tx.logRead(&tx.word)
	}
}

// ExposeMap is Expose for the map at m alone.
func (tx *Tx) ExposeMap(m unsafe.Pointer) {
	if m == nil || !tx.open(mem.Span{Addr: m, Size: MapSize}, false) {
		return
	}
	tx.lockMap(m, false)
	if tx.admits.StayVisible(); tx.Logs.AllReads {
		tx.logKeyRead(participant.Contents.Of(m))
	}
}
