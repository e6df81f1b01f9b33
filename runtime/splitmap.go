package runtime

import "github.com/gotm-dev/gotm/runtime/internal/participant"

// MapEntries numbers the entries that a map had when a split range over it began.
type MapEntries[K comparable, V any] struct {
	m       map[K]V
	entries []participant.MapEntry[K, V]
}

// ListMap lists m's entries. Outside a transaction, tx is nil.
func ListMap[K comparable, V any](tx *Tx, m map[K]V) (list MapEntries[K, V], n int) {
	if list.m = m; tx == nil {
		list.entries = participant.ListEntries(m, -1)
	} else {
		list.entries = readEntries(tx, m, -1)
	}
	return list, len(list.entries)
}

// At returns the i-th entry as it is now, and whether the map still has it.
func (l MapEntries[K, V]) At(tx *Tx, i int) (key K, value V, ok bool) {
	key, value = l.entries[i].Key, l.entries[i].Value
	switch nan := participant.IsNaN(key); { // nothing but clear removes such a key
	case nan && tx == nil:
		ok = len(l.m) > 0
	case nan:
		ok = MapLen(tx, l.m) > 0
	case tx == nil:
		value, ok = l.m[key]
	default:
		value, ok = MapGet(tx, l.m, key)
	}
	return key, value, ok
}
