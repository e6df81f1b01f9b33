package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// An Access says how lines may be read in the locking regime.
type Access uint8

// The accesses.
const (
	Lost       Access = iota // not at all: the attempt has conflicted
	Protected                // as they are
	Optimistic               // if the snapshot is current afterwards
)

// Approach precedes a read of the size bytes at addr. If that is Optimistic, Accept follows it.
func (t *Txn) Approach(addr, size uintptr) Access {
	t.approached = 0
	access := t.approach(linesAt(addr, size), t.staysInvisible())
	if access == Optimistic {
		t.approached = addr
	}
	return access
}

func (t *Txn) acceptLines(addr, size uintptr) bool {
	approached := t.approached == addr
	if t.approached = 0; !approached || !t.filter.Current() {
		return false
	}
	l := linesAt(addr, size)
	t.filter.Marks.AddRange(l.first, l.count()*hastm.LineSize)
	return true
}

// approach makes lines shared, rather than hold them, if it is told to.
func (t *Txn) approach(l lines, shares bool) Access {
	for t.style&engine.Steady == 0 {
		if !t.heed() || shares && !t.share(l) {
			return Lost
		}
		marked := t.settled() && l.first == l.last && t.filter.Marks.Has(hastm.LineOf(l.first))
		if !l.shared() {
			if shares && t.staysInvisible() {
				continue
			}
			break
		}
		if marked {
			return Protected
		} else if !t.settled() {
			return Optimistic
		} else if !t.Unsettle() {
			return Lost
		}
	}
	if !t.lock(l, false) {
		return Lost
	}
	return Protected
}

// Shares reports whether the size bytes at addr lie in shared lines, or could at once be made to.
func (t *Txn) Shares(addr, size uintptr) bool {
	l := linesAt(addr, max(size, 1))
	for i := range l.count() {
		if !hastm.IsShared(l.at(i)) && (t.holds(l.at(i)) || !hastm.Share(l.at(i))) {
			return false
		}
	}
	return true
}

// share makes those of l shared that the attempt does not hold.
func (t *Txn) share(l lines) bool {
	for i := range l.count() {
		for addr := l.at(i); !hastm.IsShared(addr) && !t.holds(addr) && !hastm.Share(addr); {
			if o := hastm.RecordObstacle(addr, true); !o.Wait(hastm.Waiter{MayPark: func(*hastm.Holder) bool { return false }}) {
				t.obstacle = o
				return false
			}
		}
	}
	return true
}

// loadLine is Load in the locking regime.
func (t *Txn) loadLine(w *mem.Word) bool {
	words := [1]mem.Word{*w}
	t.approached = 0
	l := linesAt(uintptr(w.Addr), 1)
	access := t.read(l, words[:], t.staysInvisible())
	if *w = words[0]; access == Optimistic {
		t.filter.Marks.Add(l.first)
	}
	return access != Lost
}

// loadLines is LoadFast in the locking regime.
func (t *Txn) loadLines(words []mem.Word) bool {
	first := uintptr(words[0].Addr)
	return t.read(linesAt(first, uintptr(words[len(words)-1].Addr)-first+1), words, true) != Lost
}

// read fetches words, which lie in l, as they were at one moment.
func (t *Txn) read(l lines, words []mem.Word, shares bool) Access {
	if t.staysInvisible() {
		defer t.Yield()
	}
	for range maxExtensions {
		switch access := t.approach(l, shares); access {
		case Protected:
			fetchShown(words)
			fallthrough
		case Lost:
			return access
		}
		if fetch(words); !mem.Race && t.filter.Current() {
			return Optimistic
		}
		if !t.extend() {
			return Lost
		}
		if mem.Race && t.show(l, words) {
			return Optimistic
		}
	}
	if !t.lock(l, false) {
		return Lost
	}
	fetchShown(words)
	return Protected
}

// show reads shared lines under the clock, which orders that for the race detector.
func (t *Txn) show(l lines, words []mem.Word) (shown bool) {
	t.extendUnderClock(func() {
		if shown = l.shared(); shown {
			fetchShown(words)
		}
	})
	return shown
}

// mark protects a shared line for a settled attempt, and reports whether it is shared.
func (t *Txn) mark(addr uintptr) bool {
	if !hastm.IsShared(addr) {
		return false
	}
	if marks := &t.filter.Marks; !marks.Has(hastm.LineOf(addr)) {
		marks.Add(addr)
		t.holder.Appear(t.presence)
	}
	return hastm.IsShared(addr)
}

// markAll saves mark a fence for each of many lines.
func (t *Txn) markAll(l lines) {
	for i := range l.count() {
		if hastm.IsShared(l.at(i)) {
			t.filter.Marks.Add(l.at(i))
		}
	}
	t.holder.Appear(t.presence)
}
