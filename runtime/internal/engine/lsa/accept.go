package lsa

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Accept implements [engine.Accessor]. It compares the copy with memory, between two
// looks at the locks. A stamp that is covered both times has not changed, since a
// commit that locked in between cannot be covered.
func (t *Txn) Accept(p, value unsafe.Pointer, size uintptr) bool {
	addr := uintptr(p)
	if size != mem.WordSize || addr%mem.WordSize != 0 {
		return t.readable(addr, size) && mem.Equal(p, value, size) && t.trackAll(addr, size)
	}
	lock := &t.locks[addr/mem.WordSize%stripeCount]
	seen := stamp(lock.Load())
	same := *(*uintptr)(p) == *(*uintptr)(value)
	if t.fence.Loads(); !same || stamp(lock.Load()) != seen {
		return false
	}
	if seen >= t.familiar || len(t.reads.entries) >= longReadSet {
		return t.coversFree(seen) && t.trackAll(addr, size)
	}
	if !t.unlogged {
		t.reads.entries = append(t.reads.entries, read{addr, mem.Whole, seen})
	}
	return true
}

func (t *Txn) readable(addr, size uintptr) bool {
	for word := addr &^ (mem.WordSize - 1); word < addr+size; word += mem.WordSize {
		if !t.coversFree(t.locks.load(stripeOf(word))) {
			return false
		}
	}
	return true
}

func (t *Txn) trackAll(addr, size uintptr) bool {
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

// dependOn notes that the attempt has seen the commit with stamp s.
func (t *Txn) dependOn(s stamp) {
	if s > t.newest {
		t.newest = s
		t.setFamiliar()
	}
}

func (t *Txn) setFamiliar() { t.familiar = min(t.horizon, t.newest+1) }
