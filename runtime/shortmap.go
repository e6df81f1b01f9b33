package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Found is the result of a lookup.
type Found[V any] struct {
	value   V
	present bool
}

// Get returns what m[k] would.
func (f Found[V]) Get() (V, bool) { return f.value, f.present }

// Look is m[k] for a Short, and reports whether that is Still. Hashing k cannot panic.
func Look[K comparable, V any](s Short, m map[K]V, k K) (Found[V], bool) { return look(s, m, k, false) }

// LookLast is Look and, if that succeeds, EndShort.
func LookLast[K comparable, V any](s Short, m map[K]V, k K) (Found[V], bool) {
	return look(s, m, k, true)
}

// A map tolerates no writer during a lookup, so look is either one of the map readers
// or, where transactions do best alone, pins the clock.
func look[K comparable, V any](s Short, m map[K]V, k K, ends bool) (f Found[V], ok bool) {
	if hastm.Global.InSeries() {
		if !Seize(s) {
			return f, false
		}
		if f.value, f.present = m[k]; ends {
			mem.Increment(&hastm.Global.Tally)
		}
		hastm.Global.Unpin(s.time)
		return f, true
	}
	stripe := stackStripe()
	hastm.MapReaders.Enter(stripe)
	if ok = Still(s); ok {
		f.value, f.present = m[k]
	}
	if hastm.MapReaders.Leave(stripe); ok && ends {
		EndShort()
	}
	return f, ok
}
