package runtime

// A Found is the result of a lookup.
type Found[V any] struct {
	value   V
	present bool
}

// Get returns what m[k] would.
func (f Found[V]) Get() (V, bool) { return f.value, f.present }

// Look is m[k] for a Short, and reports whether that is Still. Hashing k cannot panic.
//
// A map tolerates no writer during a lookup, so Look is either one of the map readers
// or, where transactions do best alone, pins the clock.
func Look[K comparable, V any](s Short, m map[K]V, k K) (f Found[V], ok bool) {
	if clock.Alone() {
		if !Seize(s) {
			return f, false
		}
		f.value, f.present = m[k]
		clock.Unpin(s.time)
		return f, true
	}
	stripe := stackStripe()
	mapReaders.Enter(stripe)
	if ok = Still(s); ok {
		f.value, f.present = m[k]
	}
	mapReaders.Leave(stripe)
	return f, ok
}
