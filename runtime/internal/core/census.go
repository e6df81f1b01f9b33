package core

import (
	"sync"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// census lists the descriptors that have not retired, to sum their counters and to find
// those that are no longer used.
var census descriptorCensus

type descriptorCensus struct {
	sync.Mutex
	seated, unseated roll
	retired          [stats.Count]uint64 // what those have counted
	unseatedCommits  uint64              // by the time that they lost their seats
	sweeping         bool
}

// A roll is a set of descriptors.
type roll []*Tx

func (r *roll) add(tx *Tx) { tx.index, *r = len(*r), append(*r, tx) }

func (r *roll) remove(tx *Tx) {
	list, last := *r, len(*r)-1
	list[tx.index], list[last].index = list[last], tx.index
	if list[last], *r = nil, list[:last]; cap(list) > 8*(last+8) {
		*r = append(roll(nil), *r...)
	}
}

// So few descriptors are not worth a sweep.
const keptDescriptors = 8

func (c *descriptorCensus) add(tx *Tx) {
	c.Lock()
	defer c.Unlock()
	c.seated.add(tx)
	c.planSweep()
}

func (c *descriptorCensus) unseat(tx *Tx) {
	c.Lock()
	defer c.Unlock()
	c.seated.remove(tx)
	c.unseated.add(tx)
	tx.seatedCommits = tx.counters[stats.Commits].Load()
	c.unseatedCommits += tx.seatedCommits
}

// remove takes over the counts of a descriptor that is claimed and has no seat.
func (c *descriptorCensus) remove(tx *Tx) {
	c.Lock()
	defer c.Unlock()
	c.unseated.remove(tx)
	c.unseatedCommits -= tx.seatedCommits
	for i := range tx.counters {
		c.retired[i] += tx.counters[i].Swap(0)
	}
}

func (c *descriptorCensus) planSweep() {
	if !c.sweeping && len(c.seated)+len(c.unseated) > keptDescriptors && host.AfterCollection != nil {
		c.sweeping = true
		host.AfterCollection(c.sweep)
	}
}

// sweep retires the descriptors that have not run between two garbage collections.
func (c *descriptorCensus) sweep() {
	c.Lock()
	all := append(append(roll(nil), c.seated...), c.unseated...)
	c.Unlock()
	for _, tx := range all {
		tx.retireIfUnused()
	}
	c.Lock()
	defer c.Unlock()
	c.sweeping = false
	c.planSweep()
}

// runs returns a number that grows while tx is in use.
func (tx *Tx) runs() uint64 {
	return tx.counters[stats.Commits].Load() + tx.counters[stats.Aborts].Load() + tx.counters[stats.Tasks].Load()
}

// commits is for the pace. It looks only at the seats, and so counts the last commit of
// a displaced descriptor as that retires.
func (c *descriptorCensus) commits() uint64 {
	c.Lock()
	defer c.Unlock()
	return c.retired[stats.Commits] + c.unseatedCommits + c.seated.total(stats.Commits) + shortTotal(stats.Commits)
}

func (c *descriptorCensus) read() (sums [stats.Count]uint64) {
	c.Lock()
	defer c.Unlock()
	for i := range stats.Count {
		sums[i] = c.retired[i] + c.seated.total(i) + c.unseated.total(i) + shortTotal(i)
	}
	return sums
}

func (r roll) total(c stats.Counter) (sum uint64) {
	for _, tx := range r {
		sum += tx.counters[c].Load()
	}
	return sum
}

func init() { hastm.Commits, stats.Read = census.commits, census.read }
