package runtime

import (
	"runtime"

	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// The setting shake drives transactions down their rare paths: it picks modes
// at random, yields the processor, and reports conflicts that did not happen.

func shakeSeed(descriptor uint32) uint64 {
	return (settings.Active.Seed+uint64(descriptor)<<32)*0x9e3779b97f4a7c15 | 1
}

func (tx *Tx) oneIn(n uint64) bool { return tx.draw()%n == 0 }

// draw returns a random number.
func (tx *Tx) draw() uint64 {
	tx.random ^= tx.random << 13
	tx.random ^= tx.random >> 7
	tx.random ^= tx.random << 17
	return tx.random >> 11
}

func (tx *Tx) shakeModes() {
	tx.shaken = tx.oneIn(2)
	tx.cautious = tx.cautious || tx.oneIn(3)
	tx.buffering = tx.buffering || tx.oneIn(2)
}

// shake runs at each barrier of a shaken attempt.
func (tx *Tx) shake() {
	if tx.oneIn(64) {
		runtime.Gosched()
	}
	if !tx.owner && !tx.openCommitted && tx.oneIn(64) {
		tx.throw(conflicted)
	}
}
