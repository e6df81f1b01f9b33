package stmtwin

import "github.com/gotm-dev/gotm/bench/internal/mix"

type lfu struct {
	heap  [mix.CacheSlots]cell[mix.CacheEntry]
	slots [mix.Pages]cell[int]
}

// NewLFU returns a cache that holds the lowest pages, with no hits.
func NewLFU() mix.Cache {
	c := new(lfu)
	for page := range c.slots {
		c.slots[page] = newCell(mix.Absent)
	}
	for page := range c.heap {
		c.heap[page], c.slots[page] = newCell(mix.CacheEntry{Page: page}), newCell(page)
	}
	return c
}

func (c *lfu) place(tx *txn, slot int, e mix.CacheEntry) {
	c.heap[slot].set(tx, e)
	c.slots[e.Page].set(tx, slot)
}

func (c *lfu) Touch(page int) int {
	return atomically(func(tx *txn) (evictedHits int) {
		slot, e := c.slots[page].get(tx), mix.CacheEntry{Page: page, Hits: 1}
		if slot == mix.Absent {
			victim := c.heap[0].get(tx)
			c.slots[victim.Page].set(tx, mix.Absent)
			slot, evictedHits = 0, victim.Hits
		} else {
			e.Hits += c.heap[slot].get(tx).Hits
		}
		for child := 2*slot + 1; child < len(c.heap); child = 2*slot + 1 {
			least := c.heap[child].get(tx)
			if other := c.heap[child+1].get(tx); other.Hits < least.Hits {
				child, least = child+1, other
			}
			if least.Hits >= e.Hits {
				break
			}
			c.place(tx, slot, least)
			slot = child
		}
		c.place(tx, slot, e)
		return evictedHits
	})
}

func (c *lfu) Contents() (heap []mix.CacheEntry, slots []int) {
	for _, e := range c.heap {
		heap = append(heap, e.load())
	}
	for _, slot := range c.slots {
		slots = append(slots, slot.load())
	}
	return heap, slots
}
