package runtime

// MapGet is m[k].
func MapGet[K comparable, V any](tx *Tx, m map[K]V, k K) (V, bool) {
	addr := mapAddress(m)
	if tx.unwatched {
		v, ok := m[k]
		return v, ok
	}
	if part, ok := wordKey(k); ok && tx.enterMapPlainly(addr, part) {
		v, ok := m[k]
		mapReaders.Leave(tx.stripe)
		return v, ok
	}
	if tx.readsMapDirectly(addr) {
		v, ok := m[k]
		return v, ok
	}
	tx.enterMap(addr, entryPart(tx, k))
	v, ok := m[k]
	tx.leaveMap()
	return v, ok
}

// MapLen is len(m).
func MapLen[K comparable, V any](tx *Tx, m map[K]V) int {
	addr := mapAddress(m)
	if tx.readsMapDirectly(addr) {
		return len(m)
	}
	tx.enterMap(addr, lengthPart)
	n := len(m)
	tx.leaveMap()
	return n
}

// MapSet is m[k] = v.
func MapSet[K comparable, V any](tx *Tx, m map[K]V, k K, v V) {
	if tx.task != nil && putOff(tx, entryWrite[K, V]{m, k, v, true}) {
		return
	}
	KeepEntry(tx, m, k)
	m[k] = v
}

// KeepEntry lets plain code assign to m[k]. The transaction is no task, or Owns.
func KeepEntry[K comparable, V any](tx *Tx, m map[K]V, k K) {
	if tx.prepareMapWrite(mapAddress(m)) {
		old, had := m[k]
		logEntry(tx, m, k, old, had, !had)
	}
}

// MapDelete is delete(m, k).
func MapDelete[K comparable, V any](tx *Tx, m map[K]V, k K) {
	if tx.task != nil && putOff(tx, entryWrite[K, V]{m: m, key: k}) {
		return
	}
	// Deleting a missing key is only a read.
	if old, had := MapGet(tx, m, k); had {
		if tx.prepareMapWrite(mapAddress(m)) {
			logEntry(tx, m, k, old, true, true)
		}
		delete(m, k)
	}
}

// MapClear is clear(m).
func MapClear[K comparable, V any](tx *Tx, m map[K]V) {
	if addr := mapAddress(m); tx.prepareMapWrite(addr) && len(m) > 0 {
		if saveMap(tx, m); tx.coarse {
			clear(m)
			return
		}
		for k := range m {
			tx.wroteMap(addr, entryPart(tx, k))
		}
		tx.wroteMap(addr, contentsPart)
		tx.wroteMap(addr, lengthPart)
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
		clone[e.key] = e.value
	}
	return FreshMap(tx, clone)
}

// ZeroKey returns the zero value of m's keys. See Zero.
func ZeroKey[K comparable, V any](m map[K]V) (zero K) { return }

// ZeroValue returns the zero value of m's elements. See Zero.
func ZeroValue[K comparable, V any](m map[K]V) (zero V) { return }

func logEntry[K comparable, V any](tx *Tx, m map[K]V, k K, old V, had, resizes bool) {
	addr := mapAddress(m)
	switch {
	case tx.savedMap == uintptr(addr):
	case !had && isNaN(k):
		saveMap(tx, m) // nothing but clear removes such a key
	default:
		u := logAction[entryUndo[K, V]](tx)
		u.m, u.key, u.value, u.present = m, k, old, had
	}
	if tx.coarse {
		return
	}
	tx.wroteMap(addr, entryPart(tx, k))
	tx.wroteMap(addr, contentsPart)
	if resizes {
		tx.wroteMap(addr, lengthPart)
	}
}

func isNaN[K comparable](k K) bool {
	same := k
	return k != same
}

// An entryUndo puts one entry back.
type entryUndo[K comparable, V any] struct {
	m       map[K]V
	key     K
	value   V
	present bool
}

func (u *entryUndo[K, V]) undo() {
	if u.present {
		u.m[u.key] = u.value
	} else {
		delete(u.m, u.key)
	}
}

func (u *entryUndo[K, V]) address() uintptr { return uintptr(mapAddress(u.m)) }

func (u *entryUndo[K, V]) wipe() bool {
	*u = entryUndo[K, V]{}
	return true
}

func (u *entryUndo[K, V]) redo() action {
	value, present := u.m[u.key]
	return &entryUndo[K, V]{u.m, u.key, value, present}
}

// A mapUndo puts a whole map back.
type mapUndo[K comparable, V any] struct {
	m       map[K]V
	entries []entry[K, V]
}

func saveMap[K comparable, V any](tx *Tx, m map[K]V) {
	if addr := uintptr(mapAddress(m)); tx.savedMap != addr {
		tx.actions = append(tx.actions, &mapUndo[K, V]{m, listEntries(m, -1)})
		tx.savedMap = addr
	}
}

func (u *mapUndo[K, V]) undo() {
	clear(u.m)
	for _, e := range u.entries {
		u.m[e.key] = e.value
	}
}

func (u *mapUndo[K, V]) address() uintptr { return uintptr(mapAddress(u.m)) }

func (u *mapUndo[K, V]) wipe() bool { return false }

func (u *mapUndo[K, V]) redo() action { return &mapUndo[K, V]{u.m, listEntries(u.m, -1)} }
