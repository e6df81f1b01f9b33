package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A map's own memory is out of reach, so conflicts are found on stand-ins. Each
// part of a map (an entry, the length, the whole contents) has an odd number as
// its key, which is marked and published as if it were an address. Only an owner
// writes maps. It publishes their keys even if it is undone, since that may
// reorder a map under a reader.
const (
	lengthPart   = 0x6c656e67_74683f21
	contentsPart = 0x636f6e74_656e7473
)

func partKey(m unsafe.Pointer, part uint64) uintptr {
	x := (part ^ uint64(uintptr(m))*0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return uintptr(x^x>>32) | 3
}

// entryPart hashes a map key. If the key cannot be hashed, it leaves the
// transaction the owner, so that the map operation itself can panic safely.
func entryPart[K comparable](tx *Tx, k K) uint64 {
	if part, ok := wordKey(k); ok {
		return part
	}
	switch t := mem.TypeOf[K](); {
	case t.IsPlainBytes():
		return hashBytes(unsafe.String((*byte)(unsafe.Pointer(&k)), unsafe.Sizeof(k)))
	case t.IsString():
		return hashBytes(*(*string)(unsafe.Pointer(&k)))
	}
	part, ok := hashValue(k)
	if !ok {
		tx.own()
	}
	return part
}

// wordKey returns k's bits if they are one word and tell it from other keys.
func wordKey[K comparable](k K) (uint64, bool) {
	if unsafe.Sizeof(k) != mem.WordSize || unsafe.Alignof(k) != mem.WordSize || !mem.TypeOf[K]().IsPlainBytes() {
		return 0, false
	}
	return uint64(*(*uintptr)(unsafe.Pointer(&k))), true
}

func hashValue(k any) (hash uint64, ok bool) {
	defer func() { _ = recover() }()
	return host.HashValue(k), true
}

func hashBytes(s string) uint64 {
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
	return h
}

// readsMapDirectly reports whether the map at m needs neither tracking nor a guard.
func (tx *Tx) readsMapDirectly(m unsafe.Pointer) bool {
	if !tx.hasExtras {
		return m == nil || tx.owner
	}
	return m == nil || tx.readsDirectly(mem.Span{Addr: m, Size: 1})
}

// enterMap tracks a read of one part of a map, and keeps writers away until
// leaveMap. Nothing in between may panic.
func (tx *Tx) enterMap(m unsafe.Pointer, part uint64) {
	if tx.enterMapPlainly(m, part) {
		return
	}
	key := partKey(m, part)
	if tx.foreign {
		tx.mustSucceed(tx.other.EnterMap(key))
		return
	}
	if !tx.owner {
		tx.guardMaps()
	}
	tx.trackKey(key)
}

// enterMapPlainly is enterMap for a reader in no special mode, if the clock has not moved.
func (tx *Tx) enterMapPlainly(m unsafe.Pointer, part uint64) bool {
	if tx.hasExtras || tx.owner || mem.Race {
		return false
	}
	if mapReaders.Enter(tx.stripe); clock.Time.Load() != tx.snapshot {
		mapReaders.Leave(tx.stripe)
		return false
	}
	tx.marks.Add(partKey(m, part))
	return true
}

func (tx *Tx) trackKey(key uintptr) {
	tx.marks.Add(key)
	if n := len(tx.keyReads); tx.cautious && (n == 0 || tx.keyReads[n-1] != key) {
		if tx.keyReads = append(tx.keyReads, key); tx.blame != nil {
			tx.blame.noteRead(key)
		}
	}
}

func (tx *Tx) guardMaps() {
	for tries := 0; !mem.Race && tries < maxExtensionTries; tries++ {
		mapReaders.Enter(tx.stripe)
		if clock.Time.Load() == tx.snapshot {
			return
		}
		mapReaders.Leave(tx.stripe)
		tx.extend()
	}
	tx.pin()
}

func (tx *Tx) leaveMap() {
	switch {
	case tx.owner:
	case tx.foreign:
		tx.other.LeaveMap()
	case hastm.Held(tx.snapshot):
		tx.unpin()
	default:
		mapReaders.Leave(tx.stripe)
	}
}

// prepareMapWrite lets the caller write the map at m in place, and reports
// whether the write must be logged and published.
func (tx *Tx) prepareMapWrite(m unsafe.Pointer) bool {
	if tx.mapWrites++; tx.logsPlainly {
		tx.hasExtras = true
		return m != nil && !tx.fresh.has(m)
	}
	if m == nil || !tx.startAccess(mem.Span{Addr: m, Size: 1}) {
		return false
	}
	tx.own()
	tx.hasExtras = true
	return !tx.irrevocable
}

// wroteMap publishes a write to one part of a map.
func (tx *Tx) wroteMap(m unsafe.Pointer, part uint64) {
	key := partKey(m, part)
	for _, recent := range tx.keyWrites[max(0, len(tx.keyWrites)-4):] {
		if recent == key {
			return
		}
	}
	tx.keyWrites = append(tx.keyWrites, key)
}
