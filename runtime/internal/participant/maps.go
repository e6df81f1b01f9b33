package participant

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// Maps undoes and publishes the writes to maps, which are made in place.
//
// Most are undone by another write. But a deleted key that is put back may land in
// another slot, where a range loop around the transaction would meet it twice or
// never; and a store may replace 0 by -0 in the key. So such a write first copies the
// memory that it can change, and so does every write after it. A map that is written many
// times is copied whole, and its later writes then need nothing.
type Maps struct {
	Passive
	Logs *engine.Logs

	changes Journal[mapChange]
	images  mem.Image
	kept    Journal[mapRedo]
	spares  [32]mapChange // by position in changes, to be used again

	whole   unsafe.Pointer // the map of the last wholeChange, at the savepoint wholeAt
	wholeAt Savepoint
	copied  int // len(changes) when a map was last copied for its many writes
}

// A mapChange takes back a write.
type mapChange interface {
	header() *change
	// undo is given a function that restores the change's images, or nil.
	undo(restore func())
	// redo returns what will set the changed entries to their present state.
	redo() mapRedo
	appendKeys(keys []uintptr) []uintptr
	// wipe lets go of what the change refers to.
	wipe()
}

type mapRedo func(*Maps, Savepoint)

type change struct {
	address    unsafe.Pointer // of the map; nil if the change is not to be undone
	firstImage int
}

func (c *change) header() *change { return c }

// Prepare lists the keys that were written.
func (l *Maps) Prepare() {
	for i := 0; i < len(l.changes) && !l.Logs.Unlogged; i++ {
		if c := l.changes[i].Value; c.header().address != nil {
			l.Logs.KeyWrites = c.appendKeys(l.Logs.KeyWrites)
		}
	}
}

// Undo implements [Participant]. What is kept is then written again, as a change of
// the level around.
func (l *Maps) Undo(from Savepoint) {
	undone := Since(l.changes, from)
	for i := len(undone) - 1; i >= 0; i-- {
		c := undone[i].Value
		switch h := *c.header(); {
		case h.address == nil:
		case h.firstImage < l.images.Len():
			c.undo(func() { l.images.Restore(h.firstImage) })
		default:
			c.undo(nil)
		}
		l.images.Cut(c.header().firstImage)
		c.wipe()
	}
	Drop(&l.changes, from)
	for _, kept := range Since(l.kept, from) {
		l.whole = nil
		kept.Value(l, from-1)
	}
	l.whole, l.copied = nil, 0
}

// Keep implements [Participant].
func (l *Maps) Keep(from, until Savepoint) {
	for _, c := range Since(l.changes, from) {
		if c.At < until {
			Note(&l.kept, until-1, c.Value.redo())
		}
	}
}

// Len returns the number of writes.
func (l *Maps) Len() int { return len(l.changes) }

// Wrote reports whether a map has been written from a savepoint on.
func (l *Maps) Wrote(from Savepoint) bool { return len(Since(l.changes, from)) > 0 }

// Spare makes the coming Undo pass over the maps for which isNew holds.
func (l *Maps) Spare(from Savepoint, isNew func(addr uintptr) bool) {
	for _, c := range Since(l.changes, from) {
		if h := c.Value.header(); isNew(uintptr(h.address)) {
			h.address = nil
		}
	}
}

// Release implements [Participant].
func (l *Maps) Release() {
	for _, c := range l.changes[:min(len(l.changes), len(l.spares))] {
		c.Value.wipe()
	}
	if len(l.changes) > len(l.spares) || l.images.Len() > 0 || l.kept != nil || l.whole != nil {
		l.images.Cut(0)
		l.changes, l.kept, l.whole, l.copied = Cut(l.changes, 0), nil, nil, 0
	}
	l.changes = l.changes[:0] // those left in it are wiped
}

// An entryChange takes back a write to one entry.
type entryChange[K comparable, V any] struct {
	change
	m       map[K]V
	key     K
	value   V
	present bool
	deletes bool
	others  int // entries in the map
}

// IsPlain reports whether the next change needs no image for the sake of others, and no memory.
func (l *Maps) IsPlain() bool {
	return l.images.Len() == 0 && len(l.changes) < len(l.spares) && len(l.changes) < cap(l.changes)
}

// Set is WillSet, and then makes the assignment.
func Set[K comparable, V any](l *Maps, at Savepoint, m map[K]V, k K, v V) {
	if n, before := len(l.changes), len(m); l.IsPlain() {
		if c, ok := l.spares[n].(*entryChange[K, V]); ok {
			if slot := mem.Slot(m, k); slot != nil {
				c.address, c.m, c.key, c.value, c.present, c.others = mem.MapAddress(m), m, k, *slot, len(m) == before, len(m)-1
				*slot = v
				l.changes = l.changes[:n+1]
				l.changes[n] = Entry[mapChange]{l.spares[n], at}
				return
			}
		}
	}
	WillSet(l, at, m, k)
	m[k] = v
}

// WillSet precedes an assignment to m[k].
func WillSet[K comparable, V any](l *Maps, at Savepoint, m map[K]V, k K) {
	if len(l.changes) >= manyWrites && copiesWhole(l, at, m) {
		return
	}
	old, present := m[k]
	if t := mem.TypeOf[K](); t.IsPlainBytes() || t.IsString() {
		willWrite(l, at, m, k, old, present, false)
	} else if present || !IsNaN(k) {
		willWrite(l, at, m, k, old, present, present && t.MayHoldFloat())
	} else {
		WillClear(l, at, m)
	}
}

// WillDelete precedes the deletion of m[k], which is old.
func WillDelete[K comparable, V any](l *Maps, at Savepoint, m map[K]V, k K, old V) {
	if len(l.changes) < manyWrites || !copiesWhole(l, at, m) {
		willWrite(l, at, m, k, old, true, true).deletes = true
	}
}

const manyWrites = 256

// copiesWhole reports whether all of m has been copied, which it does once the changes so far
// have taken about as long, and twice as long as at the last time.
func copiesWhole[K comparable, V any](l *Maps, at Savepoint, m map[K]V) bool {
	if n := len(l.changes); n >= 2*l.copied && len(m) <= 8*n && !l.covers(mem.MapAddress(m), at) {
		l.copied = n
		WillClear(l, at, m)
	}
	return l.covers(mem.MapAddress(m), at)
}

func willWrite[K comparable, V any](l *Maps, at Savepoint, m map[K]V, k K, old V, present, needsImage bool) *entryChange[K, V] {
	var c *entryChange[K, V]
	if n := len(l.changes); n >= len(l.spares) {
		c = new(entryChange[K, V])
	} else if c, _ = l.spares[n].(*entryChange[K, V]); c == nil {
		c = new(entryChange[K, V])
		l.spares[n] = c
	}
	c.change, c.m, c.key, c.value, c.present, c.others = change{mem.MapAddress(m), l.images.Len()}, m, k, old, present, len(m)
	if present {
		c.others--
	}
	if needsImage && (!mem.KnowsMaps || unsafe.Sizeof(k) > mem.MaxSlotSize) && mem.TypeOf[K]().MayHoldFloat() {
		c.key = storedKey(m, k)
	}
	if mem.KnowsMaps && (needsImage || l.images.Len() > 0) && !l.covers(c.address, at) {
		mem.PushMapEntry(&l.images, m, k, !present)
	}
	Note[mapChange](&l.changes, at, c)
	return c
}

// storedKey returns the key of m that equals k, for where an image would not hold it.
func storedKey[K comparable, V any](m map[K]V, k K) K {
	for stored := range m {
		if stored == k {
			return stored
		}
	}
	return k
}

func (c *entryChange[K, V]) undo(restore func()) {
	others := len(c.m)
	_, present := c.m[c.key]
	if present {
		others--
	}
	if others != c.others { // a pure function has written the map, and the image is out of date
		restore = nil
	}
	switch {
	case c.present && (present || restore == nil): // a large value lies outside the image
		c.m[c.key] = c.value
	case restore == nil:
		delete(c.m, c.key)
	}
	if restore != nil {
		restore()
	}
}

func (c *entryChange[K, V]) redo() mapRedo {
	m, k := c.m, c.key
	v, present := m[k]
	return func(l *Maps, at Savepoint) {
		if old, had := m[k]; present {
			WillSet(l, at, m, k)
			m[k] = v
		} else if had {
			WillDelete(l, at, m, k, old)
			delete(m, k)
		}
	}
}

func (c *entryChange[K, V]) appendKeys(keys []uintptr) []uintptr {
	if keys = append(keys, EntryPart(c.key).Of(c.address), Contents.Of(c.address)); c.deletes || !c.present {
		keys = append(keys, Length.Of(c.address))
	}
	return keys
}

func (c *entryChange[K, V]) wipe() { *c = entryChange[K, V]{} }

// A wholeChange puts a whole map back.
type wholeChange[K comparable, V any] struct {
	change
	m       map[K]V
	entries []MapEntry[K, V] // if it has no image
	keys    []uintptr        // that it had
}

// covers reports whether the whole map at m has been copied since the savepoint at.
func (l *Maps) covers(m unsafe.Pointer, at Savepoint) bool { return l.whole == m && l.wholeAt == at }

// WillClear precedes any change to m.
func WillClear[K comparable, V any](l *Maps, at Savepoint, m map[K]V) {
	address := mem.MapAddress(m)
	if l.covers(address, at) {
		return
	}
	c := &wholeChange[K, V]{change: change{address, l.images.Len()}, m: m}
	if mem.KnowsMaps {
		mem.PushMap(&l.images, m)
	} else {
		c.entries = ListEntries(m, -1)
	}
	if !l.Logs.Unlogged {
		c.keys = append(c.keys, Contents.Of(address), Length.Of(address))
		for k := range m {
			c.keys = append(c.keys, EntryPart(k).Of(address))
		}
	}
	Note[mapChange](&l.changes, at, c)
	if unsafe.Sizeof(MapEntry[K, V]{}) <= mem.MaxSlotSize { // or the image would lack a part of it
		l.whole, l.wholeAt = address, at
	}
}

func (c *wholeChange[K, V]) undo(restore func()) {
	if restore != nil {
		restore()
	} else {
		refill(c.m, c.entries)
	}
}

func refill[K comparable, V any](m map[K]V, entries []MapEntry[K, V]) {
	clear(m)
	for _, e := range entries {
		m[e.Key] = e.Value
	}
}

func (c *wholeChange[K, V]) redo() mapRedo {
	m, entries := c.m, ListEntries(c.m, -1)
	return func(l *Maps, at Savepoint) {
		WillClear(l, at, m)
		refill(m, entries)
		for k := range m {
			l.Logs.KeyWrites = append(l.Logs.KeyWrites, EntryPart(k).Of(mem.MapAddress(m)))
		}
	}
}

func (c *wholeChange[K, V]) appendKeys(keys []uintptr) []uintptr {
	for k := range c.m {
		keys = append(keys, EntryPart(k).Of(c.address))
	}
	return append(keys, c.keys...)
}

func (c *wholeChange[K, V]) wipe() { *c = wholeChange[K, V]{} }
