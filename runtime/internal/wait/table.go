// Package wait keeps the transactions that sleep in Retry, by what they read.
package wait

import (
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Sleepers is the table of the process.
var Sleepers Table

// A Table finds sleepers by key. A key is the address of a word, or an odd
// number that stands for a part of a map. Those who saw the same at a key stand in
// one queue, which is stale while memory may hold something else.
//
// The first of a stale queue is always awake, and the rest sleep on. No wake-up is lost:
//
//   - A sleeper is added while its reads are valid and no one can commit a write to them, and a
//     commit marks the queues that it concerns before it lets such a moment come. Commits to
//     other data go on meanwhile, and need not see the sleeper.
//   - A woken sleeper keeps its places while its transaction runs again. It leaves them,
//     however that ends, before it waits for anything else. That wakes the next of each
//     queue which is still stale.
//
// So a semaphore's queue stops at the first who takes the slot, while a change that
// is left standing reaches every sleeper in turn.
//
// All that holds of each queue by itself. So the queues lie in shards, by the cache line of their
// key, and no one locks two. What every commit reads, the count of open shards and the filter, may
// overstate who sleeps. Both are cleared late, so that goroutines which keep sleeping write neither.
type Table struct {
	_      [hastm.LineSize]byte
	open   atomic.Int32 // how many shards are
	parts  atomic.Pointer[parts]
	making sync.Mutex
	_      [hastm.LineSize]byte
}

// parts are made for the first sleeper.
type parts struct {
	shards [shardCount]shard
	isOpen [shardCount / 64]atomic.Uint64
	filter Filter
}

// A Filter has a bit for each list, so that other commits pay one test.
type Filter [filterBits / 64]atomic.Uint64

// Bit returns 0 if key is not Listed, and may return 1 even then.
func (f *Filter) Bit(key uintptr) uint64 {
	h := hash(key)
	return f[h/64].Load() >> (h % 64) & 1
}

// Filter returns that of a table which has not been empty just before.
func (t *Table) Filter() *Filter { return &t.parts.Load().filter }

const (
	filterBits = 1 << 23
	shardBits  = 10
	shardCount = 1 << shardBits
	lineWords  = hastm.LineSize / mem.WordSize
)

// hash keeps nearby addresses apart, so that sleepers on one array do not fill
// the filter for the writers of another.
func hash(key uintptr) uint32 { return uint32(key/mem.WordSize) % filterBits }

func shardIndex(h uint32) uint32 { return h / uint32(lineWords) * 0x9e3779b9 >> (32 - shardBits) }

func (p *parts) shardOf(key uintptr) *shard { return &p.shards[shardIndex(hash(key))] }

// Empty reports whether commits need not look for sleepers. It may be false for a
// while after the last has left; see Tidy.
func (t *Table) Empty() bool { return t.open.Load() == 0 }

// Listed reports whether anyone may be waiting for key. The table must not have
// been empty just before.
func (t *Table) Listed(key uintptr) bool {
	p, h := t.parts.Load(), hash(key)
	return p.filter[h/64].Load()>>(h%64)&1 != 0 && p.shards[shardIndex(h)].counts[h%uint32(lineWords)].Load() != 0
}

// Add enters s, and returns the length of its longest queue.
func (t *Table) Add(s *Sleeper) (longest int) {
	if t.parts.Load() == nil {
		if t.making.Lock(); t.parts.Load() == nil {
			t.parts.Store(new(parts))
		}
		t.making.Unlock()
	}
	p := t.parts.Load()
	if s.table = t; s.Arrival == 0 {
		s.Arrival = p.nextArrival(s)
	}
	if s.Busy {
		s.busy.Store(true)
	}
	p.eachLink(s, func(sh *shard, l *link) {
		if sh.links++; !sh.isOpen {
			t.setOpen(shardIndex(hash(l.key)), true)
		}
		if sh.latest.Load() < s.Arrival {
			sh.latest.Store(s.Arrival)
		}
		l.queue = sh.queueFor(p, &l.watch, s.bubble)
		l.queue.insert(l)
		longest = max(longest, l.queue.length)
	})
	return longest
}

// nextArrival goes by the time. Where that stands still, s still comes after all whose queues it joins.
func (p *parts) nextArrival(s *Sleeper) uint64 {
	arrival := uint64(max(host.Nanotime(), 1))
	for i := range s.links {
		arrival = max(arrival, p.shardOf(s.links[i].key).latest.Load()+1)
	}
	return arrival
}

// eachLink calls f for each link of s, with its shard locked.
func (p *parts) eachLink(s *Sleeper, f func(*shard, *link)) {
	for i := 0; i < len(s.links); {
		sh := p.shardOf(s.links[i].key)
		for sh.Lock(); i < len(s.links) && p.shardOf(s.links[i].key) == sh; i++ {
			f(sh, &s.links[i])
		}
		sh.Unlock()
	}
}

// setOpen opens or closes a shard that the caller has locked.
func (t *Table) setOpen(index uint32, open bool) {
	p := t.parts.Load()
	if p.shards[index].isOpen = open; open {
		p.isOpen[index/64].Or(1 << (index % 64))
		t.open.Add(1)
	} else {
		p.isOpen[index/64].And(^(1 << (index % 64)))
		t.open.Add(-1)
	}
}

// openShards ranges over the indexes of those.
func (p *parts) openShards(yield func(uint32) bool) {
	for i := range p.isOpen {
		for set := p.isOpen[i].Load(); set != 0; set &= set - 1 {
			if !yield(uint32(64*i + bits.TrailingZeros64(set))) {
				return
			}
		}
	}
}

// TidyInterval is how many commits that have found the table not Empty lie between two calls of Tidy.
const TidyInterval = 1 << 10

// A shard stays open for this many nanoseconds after its latest arrival.
const openTime = 1e6

// Tidy makes the table Empty if no one has lately slept. It closes shards until it comes to one in use.
func (t *Table) Tidy() {
	p, now := t.parts.Load(), host.Nanotime()
	for index := range p.openShards {
		sh := &p.shards[index]
		if uint64(now)-sh.latest.Load() < openTime || !sh.TryLock() {
			return
		}
		unused := sh.links == 0
		if unused && sh.isOpen {
			sh.clear(p)
			t.setOpen(index, false)
		}
		if sh.Unlock(); !unused {
			return
		}
	}
}
