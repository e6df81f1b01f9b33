package lsa

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A stamp is the content of a lock:
//
//	free:  0 | time, 53 bits | the writer's slot if the time base names it, 10 bits
//	taken: 1 | 0             | the holder's slot
//
// A taken lock is thus greater than every free one. A lock never returns to a
// free stamp once memory under it has changed, so a value loaded between two
// equal free stamps is that stamp's value.
//
// That load is plain, and may race with a writer. Go promises that a racy load of
// one word yields a value once stored there, and nothing uses it before the second
// look. Where processors reorder, as on arm64, the two sides are
//
//	reader: load the lock (acquire), load the value, hastm.Fence, load the lock
//	writer: swap the lock, load it again, store the value, store the lock (release)
//
// The fence keeps the reader's plain load from passing its second look, and the
// writer's extra load keeps its plain store from showing before the swap. So a
// reader that saw a new value sees a changed lock. All else that attempts share is
// atomic, or is written only by the holder of a lock or slot.
type stamp uint64

const (
	slotBits       = 10
	taken    stamp = 1 << 63
)

func stampAt(time uint64, slot int) stamp { return stamp(time<<slotBits) | stamp(slot) }

func (s stamp) time() uint64  { return uint64(s >> slotBits) }
func (s stamp) slot() int     { return int(s & (1<<slotBits - 1)) }
func (s stamp) isTaken() bool { return s >= taken }

// A stripe is the set of words that share a lock. Neighbouring words have
// neighbouring locks.
type stripe uint32

const stripeCount = 1 << 18

func stripeOf(addr uintptr) stripe { return stripe(addr / mem.WordSize % stripeCount) }

type lockTable [stripeCount]atomic.Uint64

func (l *lockTable) load(s stripe) stamp { return stamp(l[s%stripeCount].Load()) }
