package places

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/internal/gid"
)

// A goroutine finds its record in the bucket that its ID hashes to. A bucket lists
// a few records, and lists only grow, at the head. Goroutines beyond those, which
// are likely to be waiting, get records that go away again, so a burst of them
// slows no later section.
type bucket struct {
	listed atomic.Pointer[Section]

	mu        sync.Mutex // guards crowd, and additions to listed
	crowd     map[gid.ID]*Section
	crowdSize atomic.Int32
}

// A tenure says how long a record stays with its goroutine.
type tenure uint8

const (
	resident tenure = iota // for ever, which saves an atomic operation; Go reuses IDs
	visiting               // for one section; it is listed, and claimed by compare-and-swap
	crowded                // for one section; it is not listed
)

const (
	bucketBits = 8
	residents  = 2 // in a bucket
	maxListed  = 5
)

var (
	buckets [1 << bucketBits]bucket

	// The first listedCount elements of allListed are the listed records. One is
	// nil only until its record is first used.
	allListed   [len(buckets) * maxListed]atomic.Pointer[Section]
	listedCount atomic.Int32
)

// Current returns the section that the goroutine g is in, or nil.
func Current(g gid.ID) *Section {
	if s := bucketOf(g).find(g); s != nil && s.holding != nothing {
		return s
	}
	return nil
}

func bucketOf(g gid.ID) *bucket { return &buckets[gid.Bucket(g, bucketBits)] }

func recordOf(g gid.ID) *Section {
	if s := bucketOf(g).findListed(g); s != nil {
		return s
	}
	return claim(g)
}

func (b *bucket) findListed(g gid.ID) *Section {
	s := b.listed.Load()
	for s != nil && s.goroutine.Load() != g {
		s = s.next
	}
	return s
}

func (b *bucket) find(g gid.ID) *Section {
	if s := b.findListed(g); s != nil || b.crowdSize.Load() == 0 {
		return s
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.crowd[g]
}

// claim returns a record for g, which has no listed one.
func claim(g gid.ID) *Section {
	b := bucketOf(g)
	if b.crowdSize.Load() > 0 {
		if s := b.find(g); s != nil {
			return s
		}
	}
	for s := b.listed.Load(); s != nil; s = s.next {
		if s.goroutine.Load() == 0 && s.goroutine.CompareAndSwap(0, g) {
			return s
		}
	}
	return b.add(g)
}

func (b *bucket) add(g gid.ID) *Section {
	sizeOnce.Do(makeNumbered)
	s := new(Section)
	s.list = s.room[:0]
	s.goroutine.Store(g)

	b.mu.Lock()
	defer b.mu.Unlock()
	length := 0
	for other := b.listed.Load(); other != nil; other = other.next {
		length++
	}
	if length == maxListed {
		if b.crowd == nil {
			b.crowd = map[gid.ID]*Section{}
		}
		s.tenure, b.crowd[g] = crowded, s
		b.crowdSize.Add(1)
		return s
	}
	if length >= residents || !mayReside {
		s.tenure = visiting
	}
	allListed[listedCount.Add(1)-1].Store(s)
	s.next = b.listed.Load()
	b.listed.Store(s)
	return s
}

func (s *Section) free() {
	switch s.tenure {
	case visiting:
		storeRelease(&s.goroutine, 0)
	case crowded:
		g := s.goroutine.Load()
		b := bucketOf(g)
		b.mu.Lock()
		defer b.mu.Unlock()
		if delete(b.crowd, g); b.crowdSize.Add(-1) == 0 {
			b.crowd = nil
		}
	}
}
