package runtime

import "github.com/gotm-dev/gotm/runtime/internal/participant"

// A MapRange ranges over a map. Writers cannot be kept away for a whole loop,
// so it works on a list of the entries. It lists a few first,
// which keeps a loop that soon breaks cheap.
type MapRange[K comparable, V any] struct {
	Key   K
	Value V

	tx      *Tx
	m       map[K]V
	entries []participant.MapEntry[K, V]
	next    int
	partial bool // entries may not be all
	version uint // of maps, when they were listed
}

const firstEntries = 8

// RangeMap starts a range over m.
func RangeMap[K comparable, V any](tx *Tx, m map[K]V) MapRange[K, V] {
	r := MapRange[K, V]{tx: tx, m: m, version: tx.core.MapVersion()}
	r.entries = readEntries(tx, m, firstEntries)
	r.partial = len(r.entries) == firstEntries
	for _, e := range r.entries {
		if r.partial && participant.IsNaN(e.Key) {
			// It could not be told from the rest later.
			r.entries, r.partial = readEntries(tx, m, -1), false
		}
	}
	return r
}

// Next sets Key and Value to the next entry, and reports whether there was one.
func (r *MapRange[K, V]) Next() bool {
	for r.next < len(r.entries) || r.partial && r.listRest() {
		e := &r.entries[r.next]
		r.next++
		r.Key, r.Value = e.Key, e.Value
		if r.version == r.tx.core.MapVersion() {
			return true
		}
		if participant.IsNaN(e.Key) {
			if MapLen(r.tx, r.m) > 0 {
				return true
			}
		} else if v, ok := MapGet(r.tx, r.m, e.Key); ok {
			r.Value = v
			return true
		}
	}
	return false
}

// listRest lists the entries not yet seen, and reports whether there are any.
func (r *MapRange[K, V]) listRest() bool {
	seen := r.entries
	all := readEntries(r.tx, r.m, -1)
	r.entries, r.next, r.partial, r.version = all[:0], 0, false, r.tx.core.MapVersion()
rest:
	for _, e := range all {
		for i := range seen {
			if seen[i].Key == e.Key {
				continue rest
			}
		}
		r.entries = append(r.entries, e)
	}
	return len(r.entries) > 0
}
