package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// Plain code uses strong data through this file. Each call is one transaction,
// or a part of the goroutine's own if a transaction has called that plain code.

var strongSite = Site{Flags: policy.Strong | Flat | AnnouncesReentry | MayBeBrief}

// RunStrong runs access, which calls only barriers, as a transaction.
func RunStrong(access func(*Tx)) { _, _ = Run(&strongSite, access, nil) }

// LoadStrong reads *p.
func LoadStrong[T any](p *T) (v T) {
	// A read that the clock stands still for needs no descriptor. It is a Short's protocol.
	s := Short{time: hastm.Global.Time.Load()}
	if !mem.Race && core.Wary.Load()&core.Unusual == 0 && !hastm.Held(s.time) && Current() == nil && MayRead(s, p) {
		if v = *p; Still(s) {
			return v
		}
	}
	RunStrong(func(tx *Tx) { v = Load(tx, p) })
	return v
}

// StoreStrong writes v to *p.
func StoreStrong[T any](p *T, v T) { RunStrong(func(tx *Tx) { Store(tx, p, v) }) }

// A StrongMap is a strong variable that holds a map. Each method reads the
// variable and uses the map in the same transaction.
type StrongMap[M ~map[K]V, K comparable, V any] struct{ variable *M }

// StrongMapAt returns the StrongMap for *p.
func StrongMapAt[M ~map[K]V, K comparable, V any](p *M) StrongMap[M, K, V] {
	return StrongMap[M, K, V]{p}
}

func (s StrongMap[M, K, V]) load(tx *Tx) map[K]V { return Load(tx, s.variable) }

// Fixed reads the variable now, for a call that is made later.
func (s StrongMap[M, K, V]) Fixed() StrongMap[M, K, V] {
	m := LoadStrong(s.variable)
	return StrongMap[M, K, V]{&m}
}

// Get is m[k].
func (s StrongMap[M, K, V]) Get(k K) V {
	v, _ := s.Lookup(k)
	return v
}

// Lookup is m[k] with two results.
func (s StrongMap[M, K, V]) Lookup(k K) (v V, ok bool) {
	RunStrong(func(tx *Tx) { v, ok = MapGet(tx, s.load(tx), k) })
	return v, ok
}

// Len is len(m).
func (s StrongMap[M, K, V]) Len() (n int) {
	RunStrong(func(tx *Tx) { n = MapLen(tx, s.load(tx)) })
	return n
}

// Delete is delete(m, k).
func (s StrongMap[M, K, V]) Delete(k K) { RunStrong(func(tx *Tx) { MapDelete(tx, s.load(tx), k) }) }

// Clear is clear(m).
func (s StrongMap[M, K, V]) Clear() { RunStrong(func(tx *Tx) { MapClear(tx, s.load(tx)) }) }

// Range starts a range over the map. Its other results are zero values, with
// which generated code can declare the loop's variables.
func (s StrongMap[M, K, V]) Range() (_ *StrongRange[K, V], _ K, _ V) {
	var m map[K]V
	var entries []participant.MapEntry[K, V]
	RunStrong(func(tx *Tx) {
		m = s.load(tx)
		entries = readEntries(tx, m, -1)
	})
	r := new(StrongRange[K, V])
	r.next = func() (present bool) {
		// The loop's body may have changed or deleted the entries to come.
		for ; len(entries) > 0 && !present; entries = entries[1:] {
			r.Key, r.Value = entries[0].Key, entries[0].Value
			RunStrong(func(tx *Tx) {
				if participant.IsNaN(r.Key) {
					present = MapLen(tx, m) > 0
				} else {
					r.Value, present = MapGet(tx, m, r.Key)
				}
			})
		}
		return present
	}
	return r, r.Key, r.Value
}

// A StrongSlice is a slice whose elements hold strong fields.
type StrongSlice[S ~[]E, E any] struct{ elements S }

// StrongSliceOf returns the StrongSlice for s.
func StrongSliceOf[S ~[]E, E any](s S) StrongSlice[S, E] { return StrongSlice[S, E]{s} }

// Append is append(s, values...).
func (s StrongSlice[S, E]) Append(values ...E) (longer S) {
	RunStrong(func(tx *Tx) { longer = AppendSlice(tx, s.elements, values) })
	return longer
}

// Copy is copy(s, from).
func (s StrongSlice[S, E]) Copy(from []E) (n int) {
	RunStrong(func(tx *Tx) { n = Copy(tx, s.elements, from) })
	return n
}

// Clear is clear(s).
func (s StrongSlice[S, E]) Clear() { RunStrong(func(tx *Tx) { ClearSlice(tx, s.elements) }) }

// Range is like that of StrongMap.
func (s StrongSlice[S, E]) Range() (_ *StrongRange[int, E], _ int, _ E) {
	r := &StrongRange[int, E]{Key: -1}
	r.next = func() bool {
		if r.Key++; r.Key == len(s.elements) {
			return false
		}
		r.Value = LoadStrong(&s.elements[r.Key])
		return true
	}
	return r, 0, r.Value
}

// A StrongRange is a range loop each of whose steps is a transaction.
type StrongRange[K, V any] struct {
	Key   K
	Value V
	next  func() bool
}

// Next sets Key and Value to the next entry, and reports whether there was one.
func (r *StrongRange[K, V]) Next() bool { return r.next() }
