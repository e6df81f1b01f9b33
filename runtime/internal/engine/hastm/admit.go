package hastm

import "github.com/gotm-dev/gotm/hastm"

// The clock admits the attempts of every engine, before they take a descriptor, so
// that a crowd waits with none. One that takes the clock, or comes in the locking regime,
// runs under this engine. That of another engine stays announced among the map readers for
// as long as it runs, so either of those waits for it.

// An Admission is how an attempt asks to begin.
type Admission uint8

// The admissions.
const (
	AsItIs  Admission = iota // in whichever regime there is
	Briefly                  // likewise, but with the clock if that is the regime
	Locking                  // in the locking regime
	Alone                    // with the clock, in its regime
)

// TryAdmit returns an [engine.Attempt]'s time, if it can begin at once with no change of regime.
func TryAdmit(how Admission) (time uint64, ok bool) {
	switch time = hastm.Global.Time.Load(); {
	case hastm.Locking(time):
		return time &^ 1, how != Alone
	case how == AsItIs:
		return time, !hastm.Held(time)
	}
	return time + 1, how != Locking && !hastm.Held(time) && hastm.Global.TryAcquire(time)
}

// Admit is TryAdmit, but waits.
func Admit(how Admission) uint64 {
	if time, ok := TryAdmit(how); ok {
		return time
	}
	if how == AsItIs {
		return hastm.Global.AwaitFree()
	}
	time := hastm.Global.Acquire()
	if how == Alone && hastm.Locking(time) {
		hastm.Global.Unpin(time)
		hastm.AwaitToken()
		defer hastm.Token.Unlock()
		if time = hastm.Global.Acquire(); hastm.Locking(time) {
			time = hastm.Global.StopLocking(time, nil)
		}
	}
	return admitted(how, time)
}

// admitted follows the taking of the clock.
func admitted(how Admission, time uint64) uint64 {
	if how == Locking || hastm.Locking(time) {
		return hastm.Global.StartLocking(time)
	}
	return time + 1
}

// AdmitSoon is Admit, Alone or Locking, but fails rather than park.
func AdmitSoon(how Admission) (time uint64, ok bool) {
	if how == Alone && hastm.Locking(hastm.Global.Time.Load()) && !hastm.Global.TryStopLocking() {
		how = Locking
	}
	if time, ok = TryAdmit(how); !ok {
		if time, ok = hastm.Global.AcquireSoon(); ok {
			time = admitted(how, time)
		}
	}
	return time, ok
}

// Crowded reports whether very many attempts are waiting to be admitted.
func Crowded() bool { return hastm.Global.Crowded() }

// HandOver gives another goroutine its turn after the attempt that is ending, if that takes no waiting.
func (t *Txn) HandOver() (turn hastm.Turn) {
	switch {
	case t.locking():
		turn.Bequest = t.bequeath()
	case !t.Pinned():
		if time, ok := TryAdmit(Alone); ok {
			turn.Time = time
		}
	case len(t.held) == 0:
		hastm.ShowOrder()
		hastm.Global.Pass(t.written())
		t.filter.Move(0) // End has nothing left to publish
		turn.Time = hastm.Global.Passed() + 1
	}
	return turn
}

// TryAnnounce precedes an attempt of another engine, and fails if the clock is held or
// in the locking regime.
func (t *Txn) TryAnnounce() bool {
	t.Disappear()
	t.filter.Move(hastm.Global.Time.Load() &^ (1 | hastm.LockingBit))
	return t.filter.EnterMap(t.stripe)
}

// Announce is TryAnnounce, but waits for the clock. An attempt that exclusive ones shut out
// a few times in a row queues among them.
func (t *Txn) Announce() bool {
	for range 4 {
		if t.TryAnnounce() {
			return true
		}
		if hastm.Locking(hastm.Global.AwaitFree()) {
			return false
		}
	}
	time := hastm.Global.Acquire()
	defer hastm.Global.Unpin(time)
	if !hastm.Locking(time) {
		hastm.MapReaders.Enter(t.stripe)
	}
	return !hastm.Locking(time)
}

// Withdraw ends an announcement: that of an attempt, after its Commit or Abort.
func (t *Txn) Withdraw() { hastm.MapReaders.Leave(t.stripe) }
