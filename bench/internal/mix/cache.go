package mix

import (
	"fmt"
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/team"
)

// A Cache keeps the most used pages in a heap. It starts with the lowest pages.
type Cache interface {
	// Touch counts a use of page, and returns the hits of the page it evicted, or 0.
	Touch(page int) (evictedHits int)
	// Contents returns the heap and each page's place in it.
	Contents() (heap []CacheEntry, slots []int)
}

// A CacheEntry counts the uses of a page since it entered the cache.
type CacheEntry struct{ Page, Hits int }

// The dimensions of the cache.
const (
	Pages      = 2048
	CacheSlots = 255 // a full binary tree
	Absent     = -1  // the slot of a page that is not cached
)

// zipf lists each page in inverse proportion to its rank.
var zipf = sync.OnceValue(func() (pages []uint16) {
	for page := range Pages {
		for range Pages / (page + 1) {
			pages = append(pages, uint16(page))
		}
	}
	return pages
})

// OnCache returns a job that touches pages in a Zipf distribution. Every operation writes.
func OnCache(c Cache) *Job { return newJob(cacheLoad{c, zipf()}, tally{}) }

type cacheLoad struct {
	cache Cache
	pages []uint16
}

func (l cacheLoad) apply(t *tally, lo, hi int) {
	for i := lo; i < hi; i++ {
		r := team.Rand(i)
		lost := l.cache.Touch(int(l.pages[r.IntN(len(l.pages))]))
		t.held += 1 - lost
		t.digest += lost
	}
}

func (l cacheLoad) check(total tally) error {
	heap, slots := l.cache.Contents()
	hits, cached := 0, 0
	for slot, e := range heap {
		if slots[e.Page] != slot || e.Hits < heap[(slot-1)/2].Hits {
			return fmt.Errorf("page %d is out of place in slot %d", e.Page, slot)
		}
		hits += e.Hits
	}
	for _, slot := range slots {
		if slot != Absent {
			cached++
		}
	}
	if hits != total.held || cached != CacheSlots {
		return fmt.Errorf("%d pages have %d hits, want %d with %d", cached, hits, CacheSlots, total.held)
	}
	return nil
}
