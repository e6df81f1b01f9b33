package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// A racy read of a map is fatal, so a reader keeps writers away while it looks, and
// only an owner writes.

// ReadsMapDirectly reports whether the map at m may be read with no EnterMap.
func (tx *Tx) ReadsMapDirectly(m unsafe.Pointer) bool {
	if tx.Accepts && tx.pinner != nil {
		return m == nil || tx.Logs.InPlace || tx.fresh.has(m)
	}
	return m == nil || tx.ReadsDirectly(mem.Span{Addr: m, Size: MapSize})
}

// TryEnterMap is the short cut for ReadsMapDirectly and EnterMap. LeaveMap follows it if it succeeds.
func (tx *Tx) TryEnterMap(m unsafe.Pointer, part participant.Part) bool {
	if !tx.Accepts || tx.pinner == nil || tx.Logs.InPlace || part == participant.Unhashable || !tx.admits.TryEnterMap() {
		return false
	}
	tx.Filter.Marks.Add(part.Of(m))
	return true
}

// LeaveMap follows TryEnterMap.
func (tx *Tx) LeaveMap() { tx.admits.Withdraw() }

// EnterMap tracks a read of one part of the map at m, and keeps writers away until
// Engine.LeaveMap. Nothing in between may panic, unless the attempt is an owner.
func (tx *Tx) EnterMap(m unsafe.Pointer, part participant.Part) {
	if part == participant.Unhashable {
		tx.own()
	}
	key := part.Of(m)
	if tx.must(tx.Engine.EnterMap(key)); tx.Logs.AllReads {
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
	if tx.mapWrites++; !tx.keeps || tx.fresh.added > 0 || m == nil {
		if !tx.sharesMap(m) {
			return nil, 0
		}
		if tx.own(); tx.state == irrevocable {
			return nil, 0
		}
	}
	if tx.joined&(1<<joinMaps) == 0 {
		tx.joined |= 1 << joinMaps
		// Hashing the keys is not worth the time while no one is likely to ask for them.
		tx.Logs.Unlogged = !tx.pinner.Observed() && wait.Sleepers.Empty()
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
