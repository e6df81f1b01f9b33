package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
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
	if hastm.Global.InSeries() && !hastm.Locking(s.time) {
		if !Seize(s) {
			return f, false
		}
		if f.value, f.present = m[k]; ends {
			mem.Increment(&hastm.Global.Tally)
		}
		hastm.Global.Unpin(s.time)
		return f, true
	}
	stripe := hastm.MapReaders.Take(stackStripe())
	if stripe == nil {
		return f, false
	}
	var loan defaultengine.Loan
	if ok = true; hastm.Locking(s.time) {
		loan, ok = defaultengine.Borrow(uintptr(mem.MapAddress(m)), ends)
	}
	if ok {
		if ok = Still(s); ok {
			f.value, f.present = m[k]
		}
		loan.Return()
	}
	if ok && ends {
		mem.Increment(&stripe.Tally)
	}
	stripe.Free()
	return f, ok
}
