package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
)

// MapGet is m[k].
func MapGet[K comparable, V any](tx *Tx, m map[K]V, k K) (V, bool) {
	if c := &tx.core; !c.Owns && !c.Filter.Holds(hastm.MapAddress(uintptr(mem.MapAddress(m)))) {
		return mapGet(&tx.core, m, k)
	}
	v, ok := m[k]
	return v, ok
}

func mapGet[K comparable, V any](c *core.Tx, m map[K]V, k K) (v V, ok bool) {
	addr := mem.MapAddress(m)
	if c.ReadsMapDirectly(addr) {
		v, ok = m[k]
		return v, ok
	}
	c.EnterMap(addr, participant.EntryPart(k))
	v, ok = m[k]
	c.Engine.LeaveMap()
	return v, ok
}

// MapLen is len(m).
func MapLen[K comparable, V any](tx *Tx, m map[K]V) int {
	if tx.core.ReadsMapDirectly(mem.MapAddress(m)) {
		return len(m)
	}
	tx.core.EnterMap(mem.MapAddress(m), participant.Length)
	n := len(m)
	tx.core.Engine.LeaveMap()
	return n
}

// readEntries reads all of m, and lists at most limit entries; -1 is no limit.
func readEntries[K comparable, V any](tx *Tx, m map[K]V, limit int) []participant.MapEntry[K, V] {
	if !tx.core.ReadsMapDirectly(mem.MapAddress(m)) {
		tx.core.EnterMap(mem.MapAddress(m), participant.Contents)
		defer tx.core.Engine.LeaveMap()
	}
	return participant.ListEntries(m, limit)
}

// MapSet is m[k] = v.
func MapSet[K comparable, V any](tx *Tx, m map[K]V, k K, v V) {
	if maps, at := tx.core.TryOpenMap(mem.MapAddress(m)); maps != nil {
		participant.Set(maps, at, m, k, v)
	} else {
		mapSet(tx, m, k, v)
	}
}

func mapSet[K comparable, V any](tx *Tx, m map[K]V, k K, v V) {
	if addr := mem.MapAddress(m); tx.core.PutsOff(addr) {
		k, v := k, v // only these escape
		tx.core.PutOff(addr, participant.EntryPart(k), func(parent *core.Tx) { MapSet(txOf(parent), m, k, v) })
		return
	}
	KeepEntry(tx, m, k)
	m[k] = v
}

// KeepEntry lets plain code assign to m[k]. The transaction is no task, or Owns.
func KeepEntry[K comparable, V any](tx *Tx, m map[K]V, k K) {
	maps, at := tx.core.TryOpenMap(mem.MapAddress(m))
	if maps == nil {
		maps, at = openEntry(tx, m, k, false)
	}
	if maps != nil {
		participant.WillSet(maps, at, m, k)
	}
}

// openEntry is the core's OpenMap for an assignment to m[k], or its deletion.
func openEntry[K comparable, V any](tx *Tx, m map[K]V, k K, deletes bool) (*participant.Maps, participant.Savepoint) {
	addr := mem.MapAddress(m)
	if !tx.core.WritesByKey(addr) {
		return tx.core.OpenMap(addr)
	}
	_, had := MapGet(tx, m, k)
	return tx.core.OpenEntry(addr, participant.EntryPart(k), deletes || !had)
}

// MapDelete is delete(m, k).
func MapDelete[K comparable, V any](tx *Tx, m map[K]V, k K) {
	if addr := mem.MapAddress(m); tx.core.PutsOff(addr) {
		k := k
		tx.core.PutOff(addr, participant.EntryPart(k), func(parent *core.Tx) { MapDelete(txOf(parent), m, k) })
	} else if old, had := MapGet(tx, m, k); had { // deleting a missing key is only a read
		maps, at := tx.core.TryOpenMap(addr)
		if maps == nil {
			maps, at = openEntry(tx, m, k, true)
		}
		if maps != nil {
			participant.WillDelete(maps, at, m, k, old)
		}
		delete(m, k)
	}
}

// MapClear is clear(m).
func MapClear[K comparable, V any](tx *Tx, m map[K]V) {
	if maps, at := tx.core.OpenMap(mem.MapAddress(m)); maps != nil {
		if len(m) == 0 {
			return // clear would still rearrange it
		}
		participant.WillClear(maps, at, m)
	}
	clear(m)
}

// MapClone is maps.Clone.
func MapClone[M ~map[K]V, K comparable, V any](tx *Tx, m M) M {
	if m == nil {
		return nil
	}
	entries := readEntries(tx, m, -1)
	clone := make(M, len(entries))
	for _, e := range entries {
		clone[e.Key] = e.Value
	}
	return FreshMap(tx, clone)
}

// ZeroKey returns the zero value of m's keys. See Zero.
func ZeroKey[K comparable, V any](m map[K]V) (zero K) { return }

// ZeroValue returns the zero value of m's elements. See Zero.
func ZeroValue[K comparable, V any](m map[K]V) (zero V) { return }
