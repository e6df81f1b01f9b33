package hastm

import "github.com/gotm-dev/gotm/hastm"

// The clock admits the attempts of every engine, before they take a descriptor, so
// that a crowd waits with none. An exclusive attempt takes the clock, and runs under
// this engine. That of another engine stays announced among the map readers for as
// long as it runs, so an exclusive one waits for it.

// Admit returns an [engine.Attempt]'s time, once it may begin.
func Admit(exclusive bool) uint64 {
	if exclusive {
		return hastm.Global.Acquire() + 1
	}
	return hastm.Global.AwaitFree()
}

// TryAdmit is Admit, but fails rather than wait.
func TryAdmit(exclusive bool) (time uint64, ok bool) {
	if time = hastm.Global.Time.Load(); hastm.Held(time) || !exclusive {
		return time, !hastm.Held(time)
	}
	return time + 1, hastm.Global.TryAcquire(time)
}

// AdmitSoon is Admit for an exclusive attempt, but fails rather than park.
func AdmitSoon() (time uint64, ok bool) {
	time, ok = hastm.Global.AcquireSoon()
	return time + 1, ok
}

// Crowded reports whether very many attempts are waiting to be admitted.
func Crowded() bool { return hastm.Global.Crowded() }

// HandOver admits an exclusive attempt of another goroutine, next after the one that
// has just committed, if that takes no waiting.
func (t *Txn) HandOver() (time uint64, ok bool) {
	if !t.pinned() {
		return TryAdmit(true)
	}
	hastm.Global.Pass(t.written())
	t.filter.Move(0) // End has nothing left to do
	t.stored = false
	return hastm.Global.Passed() + 1, true
}

// TryAnnounce precedes an attempt of another engine, and fails if the clock is held.
func (t *Txn) TryAnnounce() bool {
	t.filter.Move(hastm.Global.Time.Load() &^ 1)
	return t.TryEnterMap()
}

// TryEnterMap announces a reader of maps, unless the time has left the snapshot.
func (t *Txn) TryEnterMap() bool { return t.filter.EnterMap(t.stripe) }

// Announce is TryAnnounce, but waits. An attempt that exclusive ones shut out a few
// times in a row queues among them.
func (t *Txn) Announce() {
	for range 4 {
		if t.TryAnnounce() {
			return
		}
		hastm.Global.AwaitFree()
	}
	time := hastm.Global.Acquire()
	hastm.MapReaders.Enter(t.stripe)
	hastm.Global.Unpin(time)
}

// Withdraw ends an announcement: that of an attempt, after its Commit or Abort.
func (t *Txn) Withdraw() { hastm.MapReaders.Leave(t.stripe) }
