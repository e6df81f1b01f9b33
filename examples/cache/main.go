//go:build gotm

// Cache keeps three containers from unmodified libraries in step: an LRU cache,
// a B-tree of its keys, and a list of them in order of arrival. None is safe for
// concurrent use, or can take a change back. One directive gives them both.
//
//	go run ./cmd/gotm run ./examples/cache
package main

import (
	"container/list"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/google/btree"
	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/gotm-dev/gotm/runtime/tm"
)

const (
	capacity = 64
	keys     = 1000
	writers  = 4
	putsEach = 2000
	pinned   = 0 // the key that must never be evicted
)

type cache struct {
	recent   *simplelru.LRU[int, *list.Element]
	sorted   *btree.BTreeG[int]
	arrivals list.List
}

func newCache() *cache {
	c := &cache{sorted: btree.NewOrderedG[int](4)}
	// The library calls this closure from inside the transaction.
	c.recent, _ = simplelru.NewLRU(capacity, func(key int, arrival *list.Element) {
		c.sorted.Delete(key)
		c.arrivals.Remove(arrival)
	})
	return c
}

var errPinned = errors.New("it would evict the pinned key")

//tm:atomic
func (c *cache) put(key int) error {
	if _, ok := c.recent.Get(key); ok {
		return nil
	}
	c.sorted.ReplaceOrInsert(key)
	c.recent.Add(key, c.arrivals.PushBack(key))
	if !c.recent.Contains(pinned) {
		// All three containers go back to how they were, eviction included.
		return tm.Abort(fmt.Errorf("put %d: %w", key, errPinned))
	}
	return nil
}

//tm:atomic
func (c *cache) inStep() bool {
	for e := c.arrivals.Front(); e != nil; e = e.Next() {
		if key := e.Value.(int); !c.sorted.Has(key) || !c.recent.Contains(key) {
			return false
		}
	}
	return c.sorted.Len() == c.arrivals.Len() && c.recent.Len() == c.arrivals.Len() && c.sorted.Has(pinned)
}

func main() {
	c := newCache()
	c.put(pinned)
	var refused atomic.Int64
	var wg sync.WaitGroup
	for range writers {
		wg.Go(func() {
			for i := range putsEach {
				if err := c.put(rand.N(keys)); errors.Is(err, errPinned) {
					refused.Add(1)
					c.put(pinned) // makes it the most recent again
				}
				if i%100 == 0 && !c.inStep() {
					log.Fatal("the containers are out of step")
				}
			}
		})
	}
	wg.Wait()
	fmt.Printf("%d puts, %d refused and undone\n", writers*putsEach, refused.Load())
	fmt.Printf("%d keys, in step: %t\n", c.recent.Len(), c.inStep())
	fmt.Printf("%d transactions went irrevocable\n", tm.ReadStats().Irrevocable)
}
