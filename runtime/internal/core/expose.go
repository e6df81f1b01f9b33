package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Expose lets code without barriers read any memory: it brings memory up to date and
// keeps all other transactions out until this one ends, which can still be undone.
func (tx *Tx) Expose() {
	tx.CheckRunning()
	tx.own()
	tx.extra().readsUnknown = true
}

// ExposeSpan is Expose for s alone. OpenInPlace also lets such code write it.
func (tx *Tx) ExposeSpan(s mem.Span) {
	if tx.open(s, false) {
		tx.Expose()
	}
}

// ExposeMap is Expose for the map at m alone.
func (tx *Tx) ExposeMap(m unsafe.Pointer) {
	if m != nil {
		tx.ExposeSpan(mem.Span{Addr: m, Size: MapSize})
	}
}
