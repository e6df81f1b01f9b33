package hastm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A history is what a free record remembers of its line. Only speed depends on it.
type history struct {
	credit      uint8 // how many more may hold the line without writing before it is shared
	streak      uint8 // how many times in a row its last holder has taken it
	revocations uint8
}

const (
	// Each write gives a line this much credit, up to the most.
	writeCredit, maxCredit = 12, 120
	biasStreak             = 8
	// A revoked line is shared again at once, but for one time in this many. So a line that is
	// often written soon stays locked, while one that is seldom written is seldom locked.
	revocationsToLock = 4
	// A tenure lasts at most this many attempts, so that a line which a goroutine has left
	// behind can be taken without disturbing it.
	tenureLength = 1 << 14
	maxKeptLocks = 1 << 12
)

// history returns that of l's line, now that tenure has taken it.
func (l *lock) history(tenure hastm.Record) history {
	r := l.was
	same := (r^tenure)&hastm.HolderMask == 0
	if r&hastm.Taken != 0 { // a bias that is over, or a record that was handed over
		switch {
		case l.contested || r&hastm.Biased == 0:
			return history{credit: writeCredit}
		case same:
			return history{credit: writeCredit, streak: biasStreak}
		}
		return history{credit: 1, streak: biasStreak}
	}
	h := history{uint8(r >> hastm.EpochShift), uint8(r >> (hastm.EpochShift + 8)), uint8(r >> (hastm.EpochShift + 16))}
	switch {
	case r&hastm.HolderMask == 0:
		h.streak = biasStreak
	case same:
		h.streak = min(h.streak+1, biasStreak)
	default:
		h.streak = 0
	}
	return h
}

// staysLocked reports whether the line is to stay so after the present revocation.
func (h history) staysLocked() bool { return (h.revocations+1)%revocationsToLock == 0 }

// hasCredit reports whether the line of r is held, or has lately been written.
func hasCredit(r hastm.Record) bool { return r&hastm.Taken != 0 || uint8(r>>hastm.EpochShift) > 0 }

// free puts h in a record that tenure holds.
func (h history) free(record *atomic.Uint64, tenure hastm.Record) {
	packed := uint64(h.credit) | uint64(h.streak)<<8 | uint64(h.revocations)<<16
	mem.StoreRelease64(record, packed<<hastm.EpochShift|tenure&hastm.HolderMask)
}

// endLocking lets go of all that an attempt of the locking regime has.
func (t *Txn) endLocking() {
	if t.tenureLeft--; t.holder.Wanted() || t.tenureLeft < 0 || t.style&engine.Biased == 0 || t.unusual {
		t.endUnusually()
	} else if len(t.held) > 0 {
		t.release(true)
	}
	t.style, t.exposed, t.approached = 0, false, 0
}

func (t *Txn) endUnusually() {
	if t.keyWrites > 0 {
		t.shareKeys()
	}
	if t.holder.Wanted() {
		t.holder.HandOver()
	}
	keepsBias := t.style&engine.Biased != 0 && !t.holder.Wanted() && t.tenureLeft >= 0
	if t.release(keepsBias); !keepsBias {
		t.tenureLeft = tenureLength
		t.endTenure()
	}
	if t.style&engine.HasToken != 0 {
		hastm.Token.Unlock()
	}
	if t.unusual, t.offered = false, 0; t.holder.Age.Load() != hastm.Youngest {
		t.holder.Age.Store(hastm.Youngest)
	}
}

func (t *Txn) release(mayBias bool) {
	tenure := t.holder.Tenure()
	t.counters.AddMany(stats.Locks, len(t.held))
	for i := range t.held {
		l := &t.held[i]
		record, h := hastm.RecordOf(l.addr), l.history(tenure)
		r := record.Load()
		if r&^hastm.Flags != tenure { // it has been handed over
			continue
		}
		shares := false
		switch {
		case l.byKey || l.state != hastm.Locked && !h.staysLocked():
			shares = true
		case r&hastm.Written != 0:
			h.credit = min(h.credit+writeCredit, maxCredit)
		case h.credit == 0:
			shares = true
		default:
			h.credit--
		}
		if l.state != hastm.Locked {
			h.revocations++
		}
		if shares {
			hastm.SetState(l.addr, l.state|hastm.Shared)
		} else if mayBias && h.streak == biasStreak && h.credit > writeCredit/2 {
			mem.StoreRelease64(record, r|hastm.Biased)
			t.hasBias = true
			continue
		}
		h.free(record, tenure)
	}
	if t.held = t.held[:0]; cap(t.held) > maxKeptLocks {
		t.held = nil
	}
}

// giveBack undoes the locks from position first on, which have not been used.
func (t *Txn) giveBack(first int) {
	for _, l := range t.held[first:] {
		hastm.SetState(l.addr, l.state)
		l.history(t.holder.Tenure()).free(hastm.RecordOf(l.addr), t.holder.Tenure())
	}
	if t.held = t.held[:first]; t.holder.Wanted() {
		t.holder.Wake()
	}
}

// shareHeld exchanges the chosen records for marks. Whoever takes one of them next sees the mark.
func (t *Txn) shareHeld(chosen func(*lock, hastm.Record) bool) {
	kept := t.held[:0]
	for i := range t.held {
		l := &t.held[i]
		record := hastm.RecordOf(l.addr)
		if !chosen(l, record.Load()) {
			kept = append(kept, *l)
			continue
		}
		hastm.ShowOrder()
		t.filter.Marks.Add(l.addr)
		hastm.SetState(l.addr, l.state|hastm.Shared)
		l.history(t.holder.Tenure()).free(record, t.holder.Tenure())
	}
	if len(kept) < len(t.held) && t.settled() {
		t.holder.Appear(t.presence) // the marks of a settled attempt are fenced
	}
	if t.held, t.offered = kept, 0; t.holder.Wanted() {
		t.holder.Wake()
	}
}
