package lsa

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// The common case of Load, for a caller that copies the value itself:
//
//	if t.Readable(addr, size) {
//		if v = *p; t.Track(addr, size) {
//			return v
//		}
//	}
//
// A stamp that is covered both before and after the copy has not changed, since a
// commit that locked in between cannot be covered. And the runtime's buffer need
// not be searched: what is in it is locked, unless Txn.writesUnlocked is set.

// Readable reports whether the size bytes at addr are worth copying.
func (t *Txn) Readable(addr, size uintptr) bool {
	for word := addr &^ (mem.WordSize - 1); word < addr+size; word += mem.WordSize {
		if !t.coversFree(t.locks.load(stripeOf(word))) {
			return false
		}
	}
	return !t.writesUnlocked && size > 0
}

// Track adds those bytes to the reads, and reports whether their copy may be used.
func (t *Txn) Track(addr, size uintptr) bool {
	t.fence.Loads()
	for word := addr &^ (mem.WordSize - 1); word < addr+size; word += mem.WordSize {
		seen := t.locks.load(stripeOf(word))
		if !t.coversFree(seen) {
			return false
		}
		if t.dependOn(seen); !t.unlogged {
			t.reads.add(read{word, mem.MaskOf(word, addr, addr+size), seen})
		}
	}
	return true
}

func (t *Txn) coversFree(s stamp) bool { return s < t.horizon || !s.isTaken() && t.time.covers(s) }

// A Glimpse is the first look at the lock of one aligned word. Glimpse and
// TrackWord do the work of Readable and Track, for stamps below Txn.familiar only,
// and are small enough to be inlined.
type Glimpse struct {
	lock *atomic.Uint64
	seen stamp
}

// Glimpse precedes the copy of the word at addr.
func (t *Txn) Glimpse(addr uintptr) Glimpse {
	lock := &t.locks[addr/mem.WordSize%stripeCount]
	return Glimpse{lock, stamp(lock.Load())}
}

// TrackWord follows the copy and a fence, and reports whether the copy may be used.
func (t *Txn) TrackWord(addr uintptr, g Glimpse) bool {
	if g.seen >= t.familiar || stamp(g.lock.Load()) != g.seen || len(t.reads.entries) >= longReadSet {
		return false
	}
	if !t.unlogged {
		t.reads.entries = append(t.reads.entries, read{addr, mem.Whole, g.seen})
	}
	return true
}

// dependOn notes that the attempt has seen the commit with stamp s.
func (t *Txn) dependOn(s stamp) {
	if s > t.newest {
		t.newest = s
		t.setFamiliar()
	}
}

func (t *Txn) setFamiliar() {
	if t.familiar = min(t.horizon, t.newest+1); t.writesUnlocked {
		t.familiar = 0
	}
}
