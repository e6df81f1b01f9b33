package runtime

import (
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
)

// Entries has the operations of a sync.Map, each of whose entries is an atomic.
type Entries struct{}

// SyncMap is the Entries.
var SyncMap Entries

func entryCell(m *sync.Map, key any) cell {
	c := cell{Addr: unsafe.Pointer(m), Kind: participant.MapKey, Key: key}
	c.Hash() // panics on what cannot be a key, now and not at the commit
	return c
}

func present(v any) content { return content{Number: 1, Ref: v} }

func found(v content) (any, bool) { return v.Ref, v.Number != 0 }

// Load is m.Load.
func (Entries) Load(tx *Tx, m *sync.Map, key any) (any, bool) {
	return found(tx.core.LoadCell(new(entryCell(m, key))))
}

// Store is m.Store.
func (Entries) Store(tx *Tx, m *sync.Map, key, v any) { tx.storeCell(entryCell(m, key), present(v)) }

// Delete is m.Delete.
func (Entries) Delete(tx *Tx, m *sync.Map, key any) { tx.storeCell(entryCell(m, key), content{}) }

// Swap is m.Swap.
func (Entries) Swap(tx *Tx, m *sync.Map, key, v any) (any, bool) {
	return found(tx.swapCell(entryCell(m, key), present(v)))
}

// LoadOrStore is m.LoadOrStore.
func (Entries) LoadOrStore(tx *Tx, m *sync.Map, key, v any) (any, bool) {
	if old, loaded := found(tx.updateCell(entryCell(m, key), func(old content) (content, bool) { return present(v), old.Number == 0 })); loaded {
		return old, true
	}
	return v, false
}

// LoadAndDelete is m.LoadAndDelete.
func (Entries) LoadAndDelete(tx *Tx, m *sync.Map, key any) (any, bool) {
	return found(tx.updateCell(entryCell(m, key), func(old content) (content, bool) { return content{}, old.Number != 0 }))
}

// CompareAndSwap is m.CompareAndSwap.
func (Entries) CompareAndSwap(tx *Tx, m *sync.Map, key, old, v any) bool {
	return tx.replaceCell(entryCell(m, key), present(old), present(v))
}

// CompareAndDelete is m.CompareAndDelete.
func (Entries) CompareAndDelete(tx *Tx, m *sync.Map, key, old any) bool {
	return tx.replaceCell(entryCell(m, key), present(old), content{})
}

// Clear is m.Clear.
func (e Entries) Clear(tx *Tx, m *sync.Map) {
	for _, key := range e.keys(tx, m) {
		e.Delete(tx, m, key)
	}
}

// Range is m.Range.
func (e Entries) Range(tx *Tx, m *sync.Map, f func(key, v any) bool) {
	clone, ok := FindClone[func(*Tx, any, any) bool](f)
	if !ok {
		clone = func(tx *Tx, key, v any) bool {
			NoClone(tx, f)
			return f(key, v)
		}
	}
	for _, key := range e.keys(tx, m) {
		if v, ok := e.Load(tx, m, key); ok && !clone(tx, key, v) {
			return
		}
	}
}

// keys lists, once each, the keys that m may have for the transaction.
func (Entries) keys(tx *Tx, m *sync.Map) (keys []any) {
	written := map[any]bool{}
	for _, key := range tx.core.WrittenKeys(unsafe.Pointer(m)) {
		if !written[key] {
			written[key], keys = true, append(keys, key)
		}
	}
	tx.core.Observe(core.SubjectAt(unsafe.Pointer(m)))
	for key := range m.Range {
		if !written[key] {
			keys = append(keys, key)
		}
	}
	tx.core.Observe(core.SubjectAt(unsafe.Pointer(m)))
	return keys
}
