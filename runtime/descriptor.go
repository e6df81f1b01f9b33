package runtime

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// Descriptors hang in lists, by the hash of the goroutine that first needed
// them. A goroutine takes a free one from its own list by compare-and-swap, so
// the same list also tells whether it is in a transaction already. Lists only
// grow, at the head. No goroutine holds a descriptor while it waits to begin or
// sleeps in Retry, so they stay short.
var descriptors [1 << descriptorBits]atomic.Pointer[Tx]

const descriptorBits = 8

var (
	descriptorCount  atomic.Uint32
	newestDescriptor atomic.Pointer[Tx]
)

// Current returns the calling goroutine's transaction, or nil.
func Current() *Tx { return descriptorOf(gid.Current()) }

// Inside is Current, and reports whether there is a transaction.
func Inside() (*Tx, bool) {
	tx := Current()
	return tx, tx != nil
}

func descriptorOf(g gid.ID) *Tx { return descriptors[gid.Bucket(g, descriptorBits)].Load().heldBy(g) }

// heldBy returns g's descriptor in the list that tx begins, or nil.
func (tx *Tx) heldBy(g gid.ID) *Tx {
	for tx != nil && tx.goroutine.Load() != g {
		tx = tx.next
	}
	return tx
}

func claimDescriptor(g gid.ID) *Tx {
	list := &descriptors[gid.Bucket(g, descriptorBits)]
	for tx := list.Load(); tx != nil; tx = tx.next {
		if tx.goroutine.Load() == 0 && tx.goroutine.CompareAndSwap(0, g) {
			return tx
		}
	}
	n := descriptorCount.Add(1)
	tx := &Tx{stripe: uint8(n), random: shakeSeed(n), untilSample: sampleGap}
	tx.plain = !settings.Active.Rerun && !settings.Active.Shake && engine.New == nil
	tx.goroutine.Store(g)
	tx.push(&newestDescriptor, &tx.older)
	tx.push(list, &tx.next)
	return tx
}

func (tx *Tx) push(list *atomic.Pointer[Tx], link **Tx) {
	for *link = list.Load(); !list.CompareAndSwap(*link, tx); {
		*link = list.Load()
	}
}

// release ends the attempt. Its logs must have been committed or undone.
func (tx *Tx) release() {
	if tx.hasExtras {
		tx.clearExtras()
	}
	tx.alone = false
	storeRelease(&tx.goroutine, 0)
}
