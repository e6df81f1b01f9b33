package fine

import (
	"hash/maphash"
	"iter"
	"sync"

	"github.com/puzpuzpuz/xsync/v4"
)

// A Map is a concurrent hash map. Its methods are those of sync.Map, with types.
type Map[K comparable, V any] interface {
	Load(key K) (value V, ok bool)
	Store(key K, value V)
	LoadOrStore(key K, value V) (actual V, loaded bool)
	LoadAndDelete(key K) (value V, loaded bool)
	All() iter.Seq2[K, V]
}

// A MapKind is an implementation of Map.
type MapKind int

// The kinds of map.
const (
	Sharded MapKind = iota // built-in maps, each with a lock
	XSync
)

// NewMap returns an empty map with room for size keys.
func NewMap[K comparable, V any](kind MapKind, size int) Map[K, V] {
	if kind == XSync {
		return xsync.NewMap[K, V](xsync.WithPresize(size))
	}
	m := &shardedMap[K, V]{seed: maphash.MakeSeed()}
	for i := range m.shards {
		m.shards[i].entries = make(map[K]V, size/shardCount)
	}
	return m
}

const shardCount = 256

type shardedMap[K comparable, V any] struct {
	seed   maphash.Seed
	shards [shardCount]shard[K, V]
}

type shard[K comparable, V any] struct {
	_       [48]byte // to fill a cache line
	mu      sync.Mutex
	entries map[K]V
}

// lock returns key's shard, locked.
func (m *shardedMap[K, V]) lock(key K) *shard[K, V] {
	s := &m.shards[maphash.Comparable(m.seed, key)%shardCount]
	s.mu.Lock()
	return s
}

func (m *shardedMap[K, V]) Load(key K) (value V, ok bool) {
	s := m.lock(key)
	defer s.mu.Unlock()
	value, ok = s.entries[key]
	return value, ok
}

func (m *shardedMap[K, V]) Store(key K, value V) {
	s := m.lock(key)
	defer s.mu.Unlock()
	s.entries[key] = value
}

func (m *shardedMap[K, V]) LoadOrStore(key K, value V) (actual V, loaded bool) {
	s := m.lock(key)
	defer s.mu.Unlock()
	if actual, loaded = s.entries[key]; loaded {
		return actual, true
	}
	s.entries[key] = value
	return value, false
}

func (m *shardedMap[K, V]) LoadAndDelete(key K) (value V, loaded bool) {
	s := m.lock(key)
	defer s.mu.Unlock()
	if value, loaded = s.entries[key]; loaded {
		delete(s.entries, key)
	}
	return value, loaded
}

func (m *shardedMap[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for i := range m.shards {
			for key, value := range m.shards[i].entries {
				if !yield(key, value) {
					return
				}
			}
		}
	}
}
