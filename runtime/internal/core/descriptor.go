package core

import (
	"runtime"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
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

	usual = true // the settings leave attempts to the default engine, undisturbed
)

// NewTxn is the chosen engine, or nil for the default one.
var NewTxn engine.Maker

// Configure applies the settings, before any transaction starts. A nil engine is the default one.
func Configure(s settings.Settings, e engine.Maker) {
	settings.Active, NewTxn = s, e
	policy.Default, hastm.Objects = e == nil, s.Objects
	if usual = e == nil && !s.Rerun && !s.Shake && !s.Objects; !usual {
		Wary.Or(Unusual)
	}
}

// Current returns the calling goroutine's transaction, or nil.
func Current() *Tx { return Of(gid.Current()) }

// Of returns g's transaction, or nil.
func Of(g gid.ID) *Tx { return descriptors[gid.Bucket(g, descriptorBits)].Load().heldBy(g) }

// heldBy returns g's descriptor in the list that tx begins, or nil.
func (tx *Tx) heldBy(g gid.ID) *Tx {
	for tx != nil && tx.holder.Goroutine.Load() != g {
		tx = tx.next
	}
	return tx
}

func claimDescriptor(g gid.ID) *Tx {
	list := &descriptors[gid.Bucket(g, descriptorBits)]
	for tx := list.Load(); tx != nil; tx = tx.next {
		for tx.holder.Goroutine.Load() == hastm.Visitor {
			runtime.Gosched()
		}
		if tx.holder.Goroutine.Load() == 0 && tx.holder.Goroutine.CompareAndSwap(0, g) {
			return tx
		}
	}
	tx := newDescriptor(descriptorCount.Add(1))
	tx.holder.Goroutine.Store(g)
	tx.push(&newestDescriptor, &tx.older)
	tx.push(list, &tx.next)
	return tx
}

func newDescriptor(n uint32) *Tx {
	tx := new(Tx)
	tx.advisor = policy.NewAdvisor(uint64(n))
	tx.admits = defaultengine.New(&tx.Filter, &tx.holder, &tx.Logs, &tx.counters, uint8(n))
	if tx.chosen = &tx.admits; NewTxn != nil {
		tx.chosen = NewTxn(tx.counters.Add)
	}
	tx.use(tx.chosen)
	tx.maps.Logs, tx.sleepers.Logs, tx.sleepers.HandOver = &tx.Logs, &tx.Logs, tx.admits.HandOver
	tx.sleepers.Pinned = func() bool { return tx.pinner != nil }
	tx.all = [...]participant.Participant{joinMaps: &tx.maps, joinMutexes: &tx.mutexes, joinSleepers: &tx.sleepers, joinEffects: &tx.effects}
	tx.effects.tx = tx
	return tx
}

func (tx *Tx) push(list *atomic.Pointer[Tx], link **Tx) {
	for *link = list.Load(); !list.CompareAndSwap(*link, tx); {
		*link = list.Load()
	}
}

// release frees the descriptor of an attempt that has ended.
func (tx *Tx) release() {
	tx.clear()
	tx.holder.Free()
}

// clear lets go of all that an attempt which has ended refers to.
func (tx *Tx) clear() {
	logs := &tx.Logs
	if logs.Writes.Reset(); tx.HeldRoom > cap(logs.Writes.Words) {
		tx.setRoom()
	}
	if logs.Reads.Len()+len(logs.KeyReads)+len(logs.KeyWrites) > 0 {
		logs.Reads.Reset()
		logs.KeyReads, logs.KeyWrites = participant.Cut(logs.KeyReads, 0), participant.Cut(logs.KeyWrites, 0)
	}
	if tx.fresh.used {
		tx.fresh.clear()
	}
	if tx.word.Addr != nil {
		tx.word = mem.Word{}
	}
	tx.Filter.Trap.Clear()
	if e := tx.extras; e != nil {
		if e.sample.finish(); e.endRegion != nil {
			e.endRegion()
		}
		e.fastReads.Reset()
		*e, tx.extras = extras{fastReads: e.fastReads}, nil
	}
}

func init() {
	hastm.Commits = func() uint64 { return total(stats.Commits) }
	stats.Read = func() (sums [stats.Count]uint64) {
		for c := range sums {
			sums[c] = total(stats.Counter(c))
		}
		return sums
	}
}

func total(c stats.Counter) (sum uint64) {
	for tx := newestDescriptor.Load(); tx != nil; tx = tx.older {
		sum += tx.counters[c].Load()
	}
	return sum + shortTotal(c)
}
