package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// A racy read of a map is fatal, so a reader keeps writers away while it looks, and
// a writer locks the map.

// ReadsMapDirectly reports whether the map at m may be read with no EnterMap.
func (tx *Tx) ReadsMapDirectly(m unsafe.Pointer) bool {
	if tx.Filter.Mine != 0 && tx.admits.Hold(hastm.MapAddress(uintptr(m)), 0) {
		return true
	}
	if usual := tx.Accepts && tx.pinner != nil; m == nil || usual && tx.fresh.has(m) || !usual && !tx.open(mem.Span{Addr: m, Size: MapSize}, false) {
		return true
	}
	// One that locks lines and may wait stays invisible if it can, which takes the key.
	if !tx.Logs.InPlace || tx.Logs.AllReads || tx.Filter.Shared != 0 && tx.Filter.Tenure == 0 && tx.mode&policy.Biased == 0 {
		return false
	}
	tx.lockMap(m, false)
	return true
}

// EnterMap tracks a read of one part of the map at m, and keeps writers away until
// Engine.LeaveMap. Nothing in between may panic, unless the attempt is an owner.
func (tx *Tx) EnterMap(m unsafe.Pointer, part participant.Part) {
	if part == participant.Unhashable {
		tx.own()
	}
	key := part.Of(m)
	if tx.must(tx.Engine.EnterMap(uintptr(m), key)); tx.Logs.AllReads {
		tx.logKeyRead(key)
	}
}

func (tx *Tx) logKeyRead(key uintptr) {
	if keys := tx.Logs.KeyReads; len(keys) == tx.keyReads || keys[len(keys)-1] != key {
		tx.Logs.KeyReads = append(keys, key)
		tx.noteRead(key)
	}
}

// sharesMap opens a write to the map at m, and reports whether others can reach that.
func (tx *Tx) sharesMap(m unsafe.Pointer) bool {
	return m != nil && tx.open(mem.Span{Addr: m, Size: MapSize}, true)
}

// OpenMap lets the caller write the map at m in place. Unless it returns nil, the
// caller must first tell that of the write, at the given savepoint.
func (tx *Tx) OpenMap(m unsafe.Pointer) (*participant.Maps, participant.Savepoint) {
	if !tx.sharesMap(m) {
		tx.mapWrites++
		return nil, 0
	}
	if tx.lockMap(m, true); tx.Plain {
		return nil, 0
	}
	return tx.joinMaps()
}

// TryOpenMap is the short cut for OpenMap. It returns nil if it fails.
func (tx *Tx) TryOpenMap(m unsafe.Pointer) (*participant.Maps, participant.Savepoint) {
	if !tx.keeps || m == nil || tx.fresh.added > 0 && tx.fresh.has(m) ||
		tx.Filter.Shared != 0 && !tx.admits.HoldsMap(uintptr(m)) && !tx.admits.HoldMap(uintptr(m)) {
		return nil, 0
	}
	return tx.joinMaps()
}

// WritesByKey reports whether the map at m has readers that OpenEntry would spare.
func (tx *Tx) WritesByKey(m unsafe.Pointer) bool {
	return tx.Filter.Shared != 0 && tx.admits.WritesByKey(uintptr(m))
}

// OpenEntry is OpenMap for a write to one entry, which the attempt has read.
func (tx *Tx) OpenEntry(m unsafe.Pointer, entry participant.Part, resizes bool) (*participant.Maps, participant.Savepoint) {
	if entry == participant.Unhashable || !tx.sharesMap(m) {
		return tx.OpenMap(m)
	}
	keys := []uintptr{entry.Of(m), participant.Contents.Of(m), participant.Length.Of(m)}
	if tx.own(); !resizes {
		keys = keys[:2]
	}
	tx.must(tx.admits.LockKeys(uintptr(m), keys))
	return tx.joinMaps()
}

func (tx *Tx) joinMaps() (*participant.Maps, participant.Savepoint) {
	if tx.mapWrites++; tx.joined&(1<<joinMaps) != 0 {
		if tx.maps.Len() >= mem.LongLog {
			tx.makeWay()
		}
	} else {
		tx.joined |= 1 << joinMaps
		// Hashing the keys is not worth the time while no one is likely to ask for them.
		tx.Logs.Unlogged = tx.Filter.Shared == 0 && !tx.admits.Observed() && wait.Sleepers.Empty()
	}
	return &tx.maps, tx.latest
}

// MapVersion returns a number that changes whenever the transaction may have changed a map.
func (tx *Tx) MapVersion() uint {
	if tx.state == irrevocable {
		tx.mapWrites++
	}
	return tx.mapWrites
}
