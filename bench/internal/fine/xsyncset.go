package fine

import (
	"maps"
	"slices"

	"github.com/puzpuzpuz/xsync/v4"
)

// An XSyncSet is a set of integers in an xsync.Map.
type XSyncSet struct{ keys *xsync.Map[int, struct{}] }

// NewXSyncSet returns an empty set.
func NewXSyncSet() XSyncSet { return XSyncSet{xsync.NewMap[int, struct{}]()} }

// Contains reports whether key is in the set.
func (s XSyncSet) Contains(key int) bool {
	_, found := s.keys.Load(key)
	return found
}

// Insert adds key, and reports whether it was missing.
func (s XSyncSet) Insert(key int) bool {
	_, found := s.keys.LoadOrStore(key, struct{}{})
	return !found
}

// Remove takes key out, and reports whether it was there.
func (s XSyncSet) Remove(key int) bool {
	_, found := s.keys.LoadAndDelete(key)
	return found
}

// Keys returns the keys in order.
func (s XSyncSet) Keys() ([]int, error) {
	return slices.Sorted(maps.Keys(xsync.ToPlainMap(s.keys))), nil
}
