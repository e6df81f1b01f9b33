package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A lock is a record that the attempt has taken.
type lock struct {
	addr      uintptr
	was       hastm.Record
	state     hastm.State // as it was
	contested bool        // it was taken against its holder's will
	byKey     bool        // it has been revoked only so
}

// Lock implements [engine.Pinner].
func (t *Txn) Lock(addr, size uintptr, writes bool) bool {
	if !t.locking() {
		return t.Pin(true)
	}
	t.exposed = true
	return t.lock(linesAt(addr, size), writes)
}

// Hold is the short cut for a lock on the line of addr, with Written or no flags, while
// the filter's Mine is open. It fails unless the line is held already, or locked and free.
func (t *Txn) Hold(addr uintptr, flags hastm.Record) bool {
	record := hastm.RecordOf(addr)
	r := record.Load()
	if r&^hastm.Flags == t.filter.Tenure {
		mem.StoreRelease64(record, r|flags)
		return true
	}
	if r&hastm.Taken != 0 || hastm.IsShared(addr) || !record.CompareAndSwap(r, t.filter.Tenure|flags) {
		return false
	}
	t.held = append(t.held, lock{addr: addr, was: r, state: hastm.StateOf(addr)})
	if hastm.IsShared(addr) { // someone has just shared it, and left the record as it was
		t.giveBack(len(t.held) - 1)
		return false
	}
	hastm.ShowOrder()
	return true
}

// Reserve follows Begin, and takes the line that the last attempt lost. Holding nothing,
// the attempt may wait for anyone. If it fails, it will meet its obstacle again.
func (t *Txn) Reserve(o hastm.Obstacle) {
	if t.locking() && len(t.held) == 0 && !(o.Reads() && hastm.IsShared(o.Addr)) {
		t.style |= engine.Empty
		t.lock(lines{o.Addr, o.Addr}, true) // to read might leave a mark, which is something
		t.style, t.obstacle = t.style&^engine.Empty, hastm.Obstacle{}
	}
}

// bequeath passes the attempt's lines on, or returns nil if it has none.
func (t *Txn) bequeath() (b *hastm.Bequest) {
	kept := t.held[:0]
	for _, l := range t.held {
		if l.byKey {
			kept = append(kept, l)
			continue
		}
		if b == nil {
			hastm.ShowOrder()
			b = hastm.NewBequest(l.addr)
		}
		b.Add(l.addr)
	}
	t.held = kept
	return b
}

// Inherit follows the Begin of any engine's attempt, and gives it the lines of b if it locks lines.
func (t *Txn) Inherit(b *hastm.Bequest) {
	if !t.locking() || !t.settle() {
		b.Pass(0)
		return
	}
	for _, addr := range b.Lines {
		t.held = append(t.held, lock{addr: addr, was: hastm.Taken})
	}
	b.Pass(t.filter.Tenure)
	hastm.ShowOrder()
}

// CountBarrier precedes the barrier of an access to addr, or to the map there.
func (t *Txn) CountBarrier(addr uintptr, isMap, writes bool) {
	line := mapLine(addr).first
	if !isMap {
		line = linesAt(addr, 1).first
	}
	if t.counters.Add(stats.SampledBarriers); t.holds(line) || !writes && t.filter.Marks.Has(hastm.LineOf(line)) {
		t.counters.Add(stats.SkippedBarriers)
	}
}

func (t *Txn) holds(addr uintptr) bool {
	return hastm.RecordOf(addr).Load()&^hastm.Flags == t.holder.Tenure()
}

// lock keeps others from writing l, and with writes set, from reading it.
func (t *Txn) lock(l lines, writes bool) bool {
	if (!t.settled() || t.holder.Asked() != 0) && !t.settle() {
		return false
	}
	if !writes && l.count() > 2 {
		t.markAll(l)
	}
	first, revokes := len(t.held), false
	for i := range l.count() {
		addr := l.at(i)
		record := hastm.RecordOf(addr)
		if r := record.Load(); r&^hastm.Flags != t.filter.Tenure {
			if !writes && t.mark(addr) {
				continue
			}
			if !t.take(addr, r, writes) {
				t.giveBack(first)
				return false
			}
			if last := len(t.held) - 1; t.held[last].state != hastm.Locked {
				if revokes = revokes || writes; !writes { // it has been shared meanwhile
					t.filter.Marks.Add(addr)
					t.giveBack(last)
					t.holder.Appear(t.presence)
				}
			}
		}
		if writes {
			mem.StoreRelease64(record, record.Load()|hastm.Written)
		}
	}
	if revokes && !t.revoke(t.held[first:], nil) {
		t.giveBack(first)
		return false
	}
	hastm.ShowOrder()
	return true
}

// take takes the record of addr, which was r a moment ago.
func (t *Txn) take(addr uintptr, r hastm.Record, writes bool) bool {
	record, tenure, contested := hastm.RecordOf(addr), t.filter.Tenure, false
	for r&hastm.Taken != 0 || !record.CompareAndSwap(r, tenure) {
		if r = hastm.Returned(record); r == tenure { // it has been handed over
			break
		}
		contested = contested || !hastm.IsFree(r)
		if hastm.Holding(r) == nil {
			if record.CompareAndSwap(r, tenure) {
				break
			}
		} else if !t.wait(hastm.RecordObstacle(addr, !writes)) {
			return false
		}
		r = hastm.Taken
	}
	t.held = append(t.held, lock{addr: addr, was: r, state: hastm.StateOf(addr), contested: contested})
	return true
}

// revoke turns those of the lines locked that were shared. With keys, it revokes a map by key.
func (t *Txn) revoke(locks []lock, keys []uintptr) bool {
	t.style &^= engine.Empty
	for _, l := range locks {
		hastm.SetState(l.addr, hastm.Locked)
	}
	// Only those who are visible readers at first can be so later, since no one else can
	// settle with the mark. One of them may go invisible at a later snapshot, so it publishes again.
	var readers []hastm.Obstacle
	for first := true; ; first = false {
		now, ok := hastm.Global.AcquireLocking()
		if !ok {
			return false
		}
		published := hastm.StartCommit(now)
		look := func(addr uintptr, publishes bool) {
			if publishes {
				published = hastm.Global.Add(published, addr)
				t.holder.NoteRevocation(addr)
			}
			if first {
				readers = t.holder.Readers(readers, addr)
			}
		}
		for _, l := range locks {
			if l.state != hastm.Locked {
				look(l.addr, true)
			}
			if l.state == hastm.SharedByKey {
				look(keysOf(l.addr), keys == nil)
			}
		}
		for _, key := range keys {
			published = hastm.Global.Add(published, key)
			t.holder.NoteRevocation(key)
		}
		gone := true
		for _, mark := range readers {
			gone = gone && mark.Blocker() == nil
		}
		hastm.MapReaders.Drain()
		hastm.Global.Release(published)
		if t.counters.Add(stats.Revocations); gone {
			hastm.ShowOrder()
			return true
		}
		for _, mark := range readers {
			if !t.wait(mark) {
				return false
			}
		}
	}
}

// wait waits until o is gone, if the attempt may.
func (t *Txn) wait(o hastm.Obstacle) bool {
	gone := o.Wait(hastm.Waiter{Self: t.holder, MayPark: func(blocker *hastm.Holder) bool {
		return t.style&(engine.Biased|engine.Impatient) == 0 && hastm.Locking(hastm.Global.Time.Load()) &&
			(t.style&engine.Empty != 0 || t.holder.Precedes(blocker))
	}})
	if !gone {
		t.obstacle = o
	}
	return gone
}

// Obstacle returns what the last attempt gave up waiting for, if anything, and forgets it.
func (t *Txn) Obstacle() (o hastm.Obstacle) {
	o, t.obstacle = t.obstacle, o
	return o
}

// Rival returns the transaction that the attempt has given way to, or nil.
func (t *Txn) Rival() *hastm.Party {
	if other := t.obstacle.Other(); other != nil {
		return other
	}
	return t.holder.Evictor()
}

// BeImpatient keeps the attempt from parking, since it holds what others may wait for unseen.
func (t *Txn) BeImpatient() {
	if t.locking() && t.holder.Age.Load() != hastm.Oldest {
		t.style |= engine.Impatient
	}
}
