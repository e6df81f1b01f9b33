package runtime

import (
	"sync"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A transaction that locks a mutex becomes the owner first. It thus reads what
// the mutex guards as it is now, and never waits for the clock with a mutex in
// hand. It only tries the mutex; if that is taken it restarts, and waits with
// nothing held. Unlock is only noted: the mutex stays locked until the writes
// it guards are final or undone.
//
// An irrevocable transaction locks and unlocks as plain Go does.

// A heldLock is a mutex that the transaction has really locked.
type heldLock struct {
	mutex  *sync.Mutex
	rw     *sync.RWMutex
	shared bool // locked for reading only
	lockState
}

// A lockState is a mutex as the program sees it.
type lockState struct {
	locked  bool
	readers int
	kept    bool // a deferred call will unlock it after the commit
}

func (l *heldLock) try() bool {
	switch {
	case l.mutex != nil:
		return l.mutex.TryLock()
	case l.shared:
		return l.rw.TryRLock()
	}
	return l.rw.TryLock()
}

func (l *heldLock) locker() sync.Locker {
	switch {
	case l.mutex != nil:
		return l.mutex
	case l.shared:
		return l.rw.RLocker()
	}
	return l.rw
}

type lockUndo struct {
	lock *heldLock
	old  lockState
}

func (u lockUndo) undo()        { u.lock.lockState = u.old }
func (u lockUndo) redo() action { return nil }
func (u lockUndo) wipe() bool   { return false }

func (tx *Tx) setLockState(l *heldLock, s lockState) {
	if tx.depth > 0 {
		tx.actions = append(tx.actions, lockUndo{l, l.lockState})
	}
	l.lockState = s
}

func (tx *Tx) findLock(want heldLock) *heldLock {
	for _, l := range tx.locks {
		if l.mutex == want.mutex && l.rw == want.rw {
			return l
		}
	}
	return nil
}

// lock locks want's mutex. If that is taken it waits, or with wait unset fails.
func (tx *Tx) lock(want heldLock, wait bool) bool {
	tx.checkRunning()
	tx.own()
	l := tx.findLock(want)
	if l != nil && (l.locked || l.readers > 0 && !want.shared) {
		if !wait {
			return false
		}
		Irrevocable(tx, "locking a mutex that it holds already")
	}
	if tx.irrevocable {
		if wait {
			want.locker().Lock()
		}
		return wait || want.try()
	}
	if l == nil || l.shared && !want.shared {
		if l = tx.takeLock(want, l, wait); l == nil {
			return false
		}
	}
	if want.shared {
		tx.setLockState(l, lockState{readers: l.readers + 1})
	} else {
		tx.setLockState(l, lockState{locked: true})
	}
	return true
}

// takeLock really locks want's mutex. If the transaction still has it for
// reading, as weaker, it lets go of that first, as the program has.
func (tx *Tx) takeLock(want heldLock, weaker *heldLock, wait bool) *heldLock {
	l := weaker
	if l == nil {
		l = new(heldLock)
	} else {
		l.locker().Unlock()
		for i := range tx.locks {
			if tx.locks[i] == l {
				tx.locks = append(tx.locks[:i], tx.locks[i+1:]...)
				break
			}
		}
	}
	if *l = want; l.try() {
		tx.rare().locks = append(tx.locks, l)
		return l
	}
	if wait {
		tx.rare().busyLock = l
		tx.throw(restarting)
	}
	return nil
}

func (tx *Tx) unlock(want heldLock) {
	tx.checkRunning()
	switch l := tx.findLock(want); {
	case l != nil && want.shared && l.readers > 0:
		tx.setLockState(l, lockState{readers: l.readers - 1})
	case l != nil && !want.shared && l.locked:
		tx.setLockState(l, lockState{})
	default:
		Irrevocable(tx, "unlocking a mutex that was locked before it began")
		want.locker().Unlock()
	}
}

func (tx *Tx) releaseLocks() {
	for _, l := range tx.locks {
		l.locker().Unlock()
	}
	tx.locks = emptied(tx.locks)
}

// KeepLocked leaves m locked at the commit, if the transaction has locked it,
// because an atomic block has deferred its unlocking.
func KeepLocked[M sync.Mutex | sync.RWMutex](tx *Tx, m *M) {
	var want heldLock
	want.mutex, _ = any(m).(*sync.Mutex)
	want.rw, _ = any(m).(*sync.RWMutex)
	if l := tx.findLock(want); l != nil && (l.locked || l.readers > 0) {
		tx.setLockState(l, lockState{l.locked, l.readers, true})
	}
}

// commitLocks is releaseLocks for a commit.
func (tx *Tx) commitLocks() {
	for _, l := range tx.locks {
		if !l.kept {
			l.lockState = lockState{}
		}
	}
	tx.surrenderLocks()
}

// surrenderLocks puts each mutex in the state that the program sees.
func (tx *Tx) surrenderLocks() {
	for _, l := range tx.locks {
		if !l.locked && (!l.shared || l.readers != 1) {
			l.locker().Unlock()
			for range l.readers {
				l.rw.RLock()
			}
		}
	}
	tx.locks = emptied(tx.locks)
}

// After waiting this often, a transaction tries to keep the mutex for its next attempt.
const maxLockWaits = 3

func (c *course) awaitLock() {
	w := c.waiting
	w.lock.locker().Lock()
	if w.lockWaits++; w.lockWaits >= maxLockWaits {
		// Parking for the clock could deadlock with an owner that wants the mutex.
		if _, c.holding = clock.AcquireSoon(); c.holding {
			return
		}
	}
	w.lock.locker().Unlock()
	w.lock = nil
}

// handOverLock gives a new attempt the mutex that awaitLock kept.
func (c *course) handOverLock(tx *Tx) {
	if w := c.waiting; w != nil && w.lock != nil {
		tx.rare().locks = append(tx.locks, w.lock)
		w.lock = nil
	}
}

// nonNil panics on a nil mutex, as its methods do.
func nonNil[M any](m *M) *M {
	mem.CheckNil(m)
	return m
}

// MutexLock is m.Lock in a transaction.
func MutexLock(tx *Tx, m *sync.Mutex) { tx.lock(heldLock{mutex: nonNil(m)}, true) }

// MutexTryLock is m.TryLock in a transaction.
func MutexTryLock(tx *Tx, m *sync.Mutex) bool { return tx.lock(heldLock{mutex: nonNil(m)}, false) }

// MutexUnlock is m.Unlock in a transaction.
func MutexUnlock(tx *Tx, m *sync.Mutex) { tx.unlock(heldLock{mutex: nonNil(m)}) }

// RWMutexLock is m.Lock in a transaction.
func RWMutexLock(tx *Tx, m *sync.RWMutex) { tx.lock(heldLock{rw: nonNil(m)}, true) }

// RWMutexTryLock is m.TryLock in a transaction.
func RWMutexTryLock(tx *Tx, m *sync.RWMutex) bool { return tx.lock(heldLock{rw: nonNil(m)}, false) }

// RWMutexUnlock is m.Unlock in a transaction.
func RWMutexUnlock(tx *Tx, m *sync.RWMutex) { tx.unlock(heldLock{rw: nonNil(m)}) }

// RWMutexRLock is m.RLock in a transaction.
func RWMutexRLock(tx *Tx, m *sync.RWMutex) { tx.lock(heldLock{rw: nonNil(m), shared: true}, true) }

// RWMutexTryRLock is m.TryRLock in a transaction.
func RWMutexTryRLock(tx *Tx, m *sync.RWMutex) bool {
	return tx.lock(heldLock{rw: nonNil(m), shared: true}, false)
}

// RWMutexRUnlock is m.RUnlock in a transaction.
func RWMutexRUnlock(tx *Tx, m *sync.RWMutex) { tx.unlock(heldLock{rw: nonNil(m), shared: true}) }

func init() {
	registerLocker("Lock", "Unlock", "TryLock", MutexLock, MutexUnlock, MutexTryLock)
	registerLocker("Lock", "Unlock", "TryLock", RWMutexLock, RWMutexUnlock, RWMutexTryLock)
	registerLocker("RLock", "RUnlock", "TryRLock", RWMutexRLock, RWMutexRUnlock, RWMutexTryRLock)
}

// registerLocker serves calls through interfaces and method values.
func registerLocker[M any](lockName, unlockName, tryName string, lock, unlock func(*Tx, *M), try func(*Tx, *M) bool) {
	register := func(name string, clone any) {
		RegisterMethod(name, func(m *M) Method { return Method{Self: m, Clone: clone} })
	}
	register(lockName, func(tx *Tx, m any) { lock(tx, m.(*M)) })
	register(unlockName, func(tx *Tx, m any) { unlock(tx, m.(*M)) })
	register(tryName, func(tx *Tx, m any) bool { return try(tx, m.(*M)) })
}
