package runtime

// A MapRange ranges over a map. Writers cannot be kept away for a whole loop,
// and an undo may reorder the map, so it works on a list of the entries. It
// lists a few first, which keeps a loop that soon breaks cheap.
type MapRange[K comparable, V any] struct {
	Key   K
	Value V

	tx      *Tx
	m       map[K]V
	entries []entry[K, V]
	next    int
	partial bool // entries may not be all
	writes  uint // tx.mapWrites when they were listed
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

const firstEntries = 8

// RangeMap starts a range over m.
func RangeMap[K comparable, V any](tx *Tx, m map[K]V) MapRange[K, V] {
	r := MapRange[K, V]{tx: tx, m: m, writes: tx.mapWrites}
	r.entries = readEntries(tx, m, firstEntries)
	r.partial = len(r.entries) == firstEntries
	for _, e := range r.entries {
		if r.partial && isNaN(e.key) {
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
		r.Key, r.Value = e.key, e.value
		if r.writes == r.tx.mapWrites && !r.tx.irrevocable {
			return true
		}
		if isNaN(e.key) {
			if MapLen(r.tx, r.m) > 0 {
				return true
			}
		} else if v, ok := MapGet(r.tx, r.m, e.key); ok {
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
	r.entries, r.next, r.partial, r.writes = all[:0], 0, false, r.tx.mapWrites
rest:
	for _, e := range all {
		for i := range seen {
			if seen[i].key == e.key {
				continue rest
			}
		}
		r.entries = append(r.entries, e)
	}
	return len(r.entries) > 0
}

// readEntries reads all of m, and lists at most limit entries; -1 is no limit.
func readEntries[K comparable, V any](tx *Tx, m map[K]V, limit int) []entry[K, V] {
	addr := mapAddress(m)
	if tx.readsMapDirectly(addr) {
		return listEntries(m, limit)
	}
	tx.enterMap(addr, contentsPart)
	entries := listEntries(m, limit)
	tx.leaveMap()
	return entries
}

func listEntries[K comparable, V any](m map[K]V, limit int) []entry[K, V] {
	if limit < 0 || limit > len(m) {
		limit = len(m)
	}
	entries := make([]entry[K, V], 0, limit)
	for k, v := range m {
		if len(entries) == limit {
			break
		}
		entries = append(entries, entry[K, V]{k, v})
	}
	return entries
}
