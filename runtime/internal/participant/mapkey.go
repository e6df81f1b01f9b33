package participant

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Conflicts on maps are found on stand-ins. Each part of a map (an entry, the
// length, the whole contents) has an odd number as its key, which engines and
// sleepers treat like an address.

// A Part is a hash that tells the parts of one map apart.
type Part uint64

// These are the parts that are no entries.
const (
	Length   Part = 0x6c656e67_74683f21
	Contents Part = 0x636f6e74_656e7473
	// Unhashable stands for a key that makes a lookup panic.
	Unhashable Part = 0x756e6861_73686564
)

// Of returns the key for part p of the map at m.
func (p Part) Of(m unsafe.Pointer) uintptr {
	x := (uint64(p) ^ uint64(uintptr(m))*0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return uintptr(x^x>>32) | 7
}

// EntryPart returns the part that holds k.
func EntryPart[K comparable](k K) Part {
	switch t := mem.TypeOf[K](); {
	case unsafe.Sizeof(k) == mem.WordSize && unsafe.Alignof(k) == mem.WordSize && t.IsPlainBytes():
		return Part(*(*uintptr)(unsafe.Pointer(&k)))
	case t.IsPlainBytes():
		return hashBytes(unsafe.String((*byte)(unsafe.Pointer(&k)), unsafe.Sizeof(k)))
	case t.IsString():
		return hashBytes(*(*string)(unsafe.Pointer(&k)))
	}
	return hashValue(k)
}

func hashValue(k any) (p Part) {
	defer func() { _ = recover() }()
	p = Unhashable
	return Part(host.HashValue(k))
}

func hashBytes(s string) Part {
	const prime = 0x9e3779b97f4a7c15
	h := uint64(len(s))
	for ; len(s) >= 8; s = s[8:] {
		h ^= uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		h *= prime
		h ^= h >> 29
	}
	for i := range len(s) {
		h = (h ^ uint64(s[i])) * prime
	}
	return Part(h)
}

// IsNaN reports whether k differs from itself, so that nothing but clear removes it.
func IsNaN[K comparable](k K) bool {
	same := k
	return k != same
}

// A MapEntry is a key and its value.
type MapEntry[K comparable, V any] struct {
	Key   K
	Value V
}

// ListEntries returns at most limit of m's entries; -1 is no limit.
func ListEntries[K comparable, V any](m map[K]V, limit int) []MapEntry[K, V] {
	if limit < 0 || limit > len(m) {
		limit = len(m)
	}
	entries := make([]MapEntry[K, V], 0, limit)
	for k, v := range m {
		if len(entries) == limit {
			break
		}
		entries = append(entries, MapEntry[K, V]{k, v})
	}
	return entries
}
