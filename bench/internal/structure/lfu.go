//go:build gotm

package structure

import (
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/mix"
)

// An LFU is a cache of page numbers that evicts the least often used.
type LFU struct {
	guard guard.Guard
	heap  [mix.CacheSlots]mix.CacheEntry // fewest hits first
	slots [mix.Pages]int                 // each page's place in heap, or mix.Absent
}

// NewLFU returns a cache that holds the lowest pages, with no hits.
func NewLFU(kind guard.Kind) *LFU {
	c := &LFU{guard: guard.Guard{Kind: kind}}
	for page := range c.slots {
		c.slots[page] = mix.Absent
	}
	for page := range c.heap {
		c.place(page, mix.CacheEntry{Page: page})
	}
	return c
}

func (c *LFU) place(slot int, e mix.CacheEntry) {
	c.heap[slot] = e
	c.slots[e.Page] = slot
}

func (c *LFU) touch(page int) (evictedHits int) {
	slot, e := c.slots[page], mix.CacheEntry{Page: page, Hits: 1}
	if slot == mix.Absent {
		victim := c.heap[0]
		c.slots[victim.Page] = mix.Absent
		slot, evictedHits = 0, victim.Hits
	} else {
		e.Hits += c.heap[slot].Hits
	}
	for child := 2*slot + 1; child < len(c.heap); child = 2*slot + 1 {
		if c.heap[child+1].Hits < c.heap[child].Hits {
			child++
		}
		if c.heap[child].Hits >= e.Hits {
			break
		}
		c.place(slot, c.heap[child])
		slot = child
	}
	c.place(slot, e)
	return evictedHits
}

// Contents returns the heap and each page's place in it.
func (c *LFU) Contents() (heap []mix.CacheEntry, slots []int) { return c.heap[:], c.slots[:] }

// Touch counts a use of page, and returns the hits of the page it evicted, or 0.
func (c *LFU) Touch(page int) int {
	if c.guard.Atomic() {
		//tm:atomic
		return c.touch(page)
	}
	c.guard.Lock()
	evictedHits := c.touch(page)
	c.guard.Unlock()
	return evictedHits
}
