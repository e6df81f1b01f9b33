package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// locks is a Txn's state in the locking regime.
type locks struct {
	held       []lock // taken by this attempt
	style      engine.Style
	exposed    bool    // it has written in place, or let plain code read; so it stays visible
	approached uintptr // see Approach
	offered    int     // how many were held after the last ShareReads
	obstacle   hastm.Obstacle
	unusual    bool      // it may have an age, the Token or keyWrites, though it is Biased
	keyWrites  int       // calls of LockKeys
	partial    []uintptr // the lines that they have revoked by key

	// These outlast attempts.
	presence   hastm.Presence // as it last set it
	hasBias    bool
	tenureLeft int
	unsettled  int // how many more attempts begin so
}

// After an attempt has had to unsettle, this many begin unsettled.
const unsettledRun = 64

// StartLocking is Start for a time of the locking regime.
func (t *Txn) StartLocking(time uint64, style engine.Style) {
	hastm.ShowOrder()
	if t.style = style; style&engine.Biased == 0 {
		t.Disappear()
	} else if t.unsettled == 0 && t.holder.Is(t.presenceOfStyle()) {
		t.filter.Settle(time, t.holder.Tenure()) // the claim was its fence
		return
	} else if t.unsettled > 0 {
		t.unsettled--
	}
	t.filter.Move(time)
	t.filter.Trap.Set()
}

func (t *Txn) presenceOfStyle() hastm.Presence {
	if t.style&engine.Brief != 0 {
		return hastm.Brief
	}
	return hastm.Lasting
}

// Disappear gives up what earlier attempts have left: their bias and their presence. It
// follows the claim of a descriptor whose attempt will not begin here.
func (t *Txn) Disappear() {
	if t.presence != hastm.Invisible {
		t.disappear()
	}
}

func (t *Txn) disappear() {
	t.endTenure()
	t.presence = hastm.Invisible
	if t.holder.Vanish(); t.holder.Wanted() {
		t.holder.Wake()
	}
}

func (t *Txn) endTenure() {
	if t.hasBias {
		t.hasBias = false
		t.holder.NextTenure()
	}
}

func (t *Txn) settled() bool { return t.filter.Tenure != 0 }

// heed answers the requests of those who wait, and reports whether the attempt may go on.
func (t *Txn) heed() bool {
	asked := t.holder.Asked()
	if asked == 0 || !t.locking() {
		return true
	}
	if asked&hastm.ToMakeWay != 0 && t.style&engine.Biased != 0 {
		return false
	}
	if t.shareHeld(isUnwritten); t.settled() { // the request has closed the filter
		t.filter.Settle(t.filter.Snapshot, t.filter.Tenure)
	} else {
		t.filter.Move(t.filter.Snapshot)
	}
	return true
}

// staysInvisible reports whether the attempt is invisible, and is to be so again after a read.
func (t *Txn) staysInvisible() bool {
	return t.style&(engine.Unseen|engine.Steady) == engine.Unseen && t.presence == hastm.Invisible
}

// settle makes sure that all reads stand, and will until the attempt unsettles or ends.
func (t *Txn) settle() bool {
	if !t.heed() {
		return false
	}
	if t.settled() {
		return true
	}
	if !t.holder.Listed() {
		now, ok := hastm.Global.AcquireLocking()
		if !ok {
			return false
		}
		t.holder.List()
		hastm.Global.Unpin(now)
	}
	t.presence = t.presenceOfStyle()
	if t.holder.Appear(t.presence); (mem.Race || !t.filter.Current()) && !t.extend() {
		return false
	}
	t.filter.Settle(t.filter.Snapshot, t.holder.Tenure())
	return true
}

// Unsettle lets the attempt read with marks. Those that it has made so far stay safe.
func (t *Txn) Unsettle() bool {
	if !t.settled() {
		return true
	}
	now := hastm.Global.Time.Load()
	if !hastm.Locking(now) {
		return false
	}
	t.filter.Move(now &^ 1)
	t.filter.Trap.Set()
	t.unsettled = unsettledRun
	return true
}

// IsSteady reports whether the attempt may not Unsettle.
func (t *Txn) IsSteady() bool { return t.style&engine.Steady != 0 }

// StayVisible makes Yield do nothing.
func (t *Txn) StayVisible() { t.exposed = t.locking() }

// Yield makes an attempt that has only read invisible again, so that it holds up no one.
// For any other it is ShareReads.
func (t *Txn) Yield() {
	if !t.locking() || t.presence == hastm.Invisible {
		return
	}
	if t.exposed || t.style&(engine.Biased|engine.Steady) != 0 || t.wroteInPlace() {
		t.ShareReads()
		return
	}
	t.shareHeld(func(*lock, hastm.Record) bool { return true })
	// A writer that has been waiting for its marks publishes again, after this snapshot.
	if t.Unsettle() {
		t.disappear()
	}
}

// ShareReads precedes what may wait, and lets others read the lines that the attempt has only
// read. It keeps those that are often written, as it is likely to write them next.
func (t *Txn) ShareReads() {
	if t.locking() && len(t.held) > t.offered {
		t.shareHeld(func(l *lock, r hastm.Record) bool {
			return isUnwritten(l, r) && l.history(r).credit <= 2*writeCredit
		})
		t.offered = len(t.held)
	}
}

func isUnwritten(l *lock, r hastm.Record) bool { return r&hastm.Written == 0 && !l.byKey }

// wroteInPlace also finds the writes that inlined barriers have made to lines held for reading.
func (t *Txn) wroteInPlace() bool {
	for i := 0; t.logs.InPlace && i < len(t.held); i++ {
		if hastm.RecordOf(t.held[i].addr).Load()&hastm.Written != 0 {
			return true
		}
	}
	return false
}
