//go:build gotm

package speed

import "sync"

// objects is data in which each object has a lock, and one operation on it in
// both forms. An instance is used in only one of them.
type objects struct {
	atomic, locked operation
	digest         func() int // the same whatever the order of the goroutines
}

var objectWorkloads = []struct {
	name  string
	batch int // operations in one timing
	new   func() objects
}{
	{"own-counter", 1 << 20, ownCounter},
	{"own-session", 1 << 19, ownSession},
	{"any-session", 1 << 18, anySession},
	{"own-lru", 1 << 18, ownLRU},
	{"shards-few-writes", 1 << 18, func() objects { return shardedMap(5) }},
	{"shards-many-writes", 1 << 18, func() objects { return shardedMap(50) }},
	{"large-bank", 1 << 18, func() objects { return largeBank(0) }},
	{"large-bank-work", 1 << 16, func() objects { return largeBank(300) }},
	{"indexed-sessions", 1 << 18, indexedSessions},
}

// A gap keeps what is before it and what is after it in different cache lines.
type gap [64]byte

// ownStride is the distance between the objects of two goroutines. Those between
// are unused, and keep apart what the used ones allocate.
const ownStride = 4

// fold adds a value to a digest in which order matters.
func fold(digest, value int) int { return digest*31 + value }

// churn computes for about a nanosecond a step.
func churn(x uint64, steps int) uint64 {
	for range steps {
		x = x*0x2545f4914f6cdd1d + 0x9e3779b97f4a7c15
	}
	return x
}

type counter struct {
	mu sync.Mutex
	n  int
	_  gap
}

func ownCounter() objects {
	counters := make([]counter, maxGoroutines)
	return objects{
		atomic: func(g int, _ uint64) int {
			c := &counters[g]
			//tm:atomic
			c.n++
			return 0
		},
		locked: func(g int, _ uint64) int {
			c := &counters[g]
			c.mu.Lock()
			c.n++
			c.mu.Unlock()
			return 0
		},
		digest: func() (digest int) {
			for i := range counters {
				digest = fold(digest, counters[i].n)
			}
			return digest
		},
	}
}

const sessionCount, pageCount, trailLength = 1 << 10, 8, 32

type session struct {
	mu    sync.Mutex
	views map[int]int // by page
	trail []int       // the latest pages
	_     gap
}

type sessions []session

func newSessions(n int) sessions {
	all := make(sessions, n)
	for i := range all {
		all[i].views, all[i].trail = map[int]int{}, make([]int, 0, trailLength)
		for page := range pageCount {
			all[i].views[page] = 0
		}
	}
	return all
}

func (all sessions) digest() (digest int) {
	for i := range all {
		digest = fold(digest, len(all[i].trail))
		for page := range pageCount {
			digest = fold(digest, all[i].views[page])
		}
	}
	return digest
}

func (s *session) visit(random uint64) int {
	page := pick(random, 0, pageCount)
	s.views[page]++
	if len(s.trail) == trailLength {
		s.trail = s.trail[:0]
	}
	s.trail = append(s.trail, page)
	return len(s.trail)
}

//tm:atomic
func (s *session) atomicVisit(random uint64) int { return s.visit(random) }

func (s *session) lockedVisit(random uint64) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.visit(random)
}

func ownSession() objects {
	all := newSessions(maxGoroutines * ownStride)
	return objects{
		atomic: func(g int, random uint64) int { return all[g*ownStride].atomicVisit(random) },
		locked: func(g int, random uint64) int { return all[g*ownStride].lockedVisit(random) },
		digest: all.digest,
	}
}

func anySession() objects {
	all := newSessions(sessionCount)
	return objects{
		atomic: func(_ int, random uint64) int { return all[pick(random, 1, sessionCount)].atomicVisit(random) },
		locked: func(_ int, random uint64) int { return all[pick(random, 1, sessionCount)].lockedVisit(random) },
		digest: all.digest,
	}
}

// An index finds the sessions of the users who are signed in. Every request reads
// it. One in 64 signs its user out, and so about as many sign one in.
type index struct {
	mu       sync.RWMutex
	_        gap
	signedIn map[int]*session
	all      sessions
}

func request(random uint64) (user int, signOut bool) {
	return pick(random, 1, sessionCount), pick(random, 2, 64) == 0
}

// enter returns the user's session, and changes the index if it must.
func (x *index) enter(user int, signOut bool) *session {
	s := x.signedIn[user]
	if s == nil {
		s = &x.all[user]
		x.signedIn[user] = s
	}
	if signOut {
		delete(x.signedIn, user)
	}
	return s
}

//tm:atomic
func (x *index) atomicServe(random uint64) int { return x.enter(request(random)).visit(random) }

func (x *index) lockedServe(random uint64) int {
	user, signOut := request(random)
	x.mu.RLock()
	s := x.signedIn[user]
	x.mu.RUnlock()
	if s == nil || signOut {
		x.mu.Lock()
		s = x.enter(user, signOut)
		x.mu.Unlock()
	}
	return s.lockedVisit(random)
}

func indexedSessions() objects {
	x := &index{signedIn: map[int]*session{}, all: newSessions(sessionCount)}
	return objects{
		atomic: func(_ int, random uint64) int { return x.atomicServe(random) },
		locked: func(_ int, random uint64) int { return x.lockedServe(random) },
		digest: x.all.digest,
	}
}

// Three of four keys fit in an lru.
const lruKeys, lruCapacity = 256, 192

type lru struct {
	mu      sync.Mutex
	entries map[int]*lruEntry
	ring    lruEntry // ring.older is the newest entry, and ring.newer the oldest
	_       gap
}

type lruEntry struct {
	key, hits    int
	newer, older *lruEntry
}

func (e *lruEntry) unlink() { e.newer.older, e.older.newer = e.older, e.newer }

func (c *lru) use(key int) int {
	e := c.entries[key]
	if e != nil {
		e.hits++
		e.unlink()
	} else {
		if len(c.entries) == lruCapacity {
			oldest := c.ring.newer
			oldest.unlink()
			delete(c.entries, oldest.key)
		}
		e = &lruEntry{key: key}
		c.entries[key] = e
	}
	e.newer, e.older = &c.ring, c.ring.older
	e.newer.older, e.older.newer = e, e
	return e.hits
}

func ownLRU() objects {
	caches := make([]lru, maxGoroutines*ownStride)
	for i := range caches {
		c := &caches[i]
		c.entries = make(map[int]*lruEntry, lruCapacity)
		c.ring.newer, c.ring.older = &c.ring, &c.ring
	}
	return objects{
		atomic: func(g int, random uint64) int {
			c := &caches[g*ownStride]
			//tm:atomic
			return c.use(pick(random, 1, lruKeys))
		},
		locked: func(g int, random uint64) int {
			c := &caches[g*ownStride]
			c.mu.Lock()
			defer c.mu.Unlock()
			return c.use(pick(random, 1, lruKeys))
		},
		digest: func() (digest int) {
			for i := range caches {
				for e := caches[i].ring.older; e != &caches[i].ring; e = e.older {
					digest = fold(fold(digest, e.key), e.hits)
				}
			}
			return digest
		},
	}
}

const shardCount, shardedKeys = 64, 1 << 14

type shard struct {
	mu     sync.Mutex
	counts map[int]int
	_      gap
}

func (s *shard) count(key int, write bool) int {
	if write {
		s.counts[key]++
		return 0
	}
	return s.counts[key]
}

func shardedMap(writePercent int) objects {
	shards := make([]shard, shardCount)
	for i := range shards {
		shards[i].counts = map[int]int{}
	}
	for key := range shardedKeys {
		shards[key%shardCount].counts[key] = 0
	}
	choose := func(random uint64) (s *shard, key int, write bool) {
		key = pick(random, 1, shardedKeys)
		return &shards[key%shardCount], key, pick(random, 2, 1<<20)%100 < writePercent
	}
	return objects{
		atomic: func(_ int, random uint64) int {
			s, key, write := choose(random)
			//tm:atomic
			return s.count(key, write)
		},
		locked: func(_ int, random uint64) int {
			s, key, write := choose(random)
			s.mu.Lock()
			defer s.mu.Unlock()
			return s.count(key, write)
		},
		digest: func() (digest int) {
			for key := range shardedKeys {
				digest = fold(digest, shards[key%shardCount].counts[key])
			}
			return digest
		},
	}
}

const largeBankSize = 1 << 16

// An account fills a cache line.
type account struct {
	mu      sync.Mutex
	balance int
	seal    uint64
	_       [40]byte
}

// pay moves one unit. Its work depends on the balance, and so needs the locks.
func pay(from, to *account, work int) {
	from.balance--
	if work > 0 {
		from.seal = churn(uint64(from.balance), work)
	}
	to.balance++
}

func largeBank(work int) objects {
	bank := make([]account, largeBankSize)
	choose := func(random uint64) (from, to int) {
		from = pick(random, 0, largeBankSize)
		return from, from ^ max(1, pick(random, 1, largeBankSize))
	}
	return objects{
		atomic: func(_ int, random uint64) int {
			i, j := choose(random)
			from, to := &bank[i], &bank[j]
			//tm:atomic
			pay(from, to, work)
			return 0
		},
		locked: func(_ int, random uint64) int {
			i, j := choose(random)
			first, second := &bank[min(i, j)], &bank[max(i, j)]
			first.mu.Lock()
			second.mu.Lock()
			pay(&bank[i], &bank[j], work)
			second.mu.Unlock()
			first.mu.Unlock()
			return 0
		},
		digest: func() (digest int) {
			for i := range bank {
				digest = fold(digest, bank[i].balance)
			}
			return digest
		},
	}
}
