package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// An irrevocable transaction locks and unlocks as plain Go does. Any other leaves that
// to [participant.Mutexes] and [participant.Contention]. Both first lock the mutex's
// line, so that no transaction finds it taken by another.

// Lock locks m. If that is taken it waits, or with wait unset fails.
func (tx *Tx) Lock(m participant.Mutex, wait bool) bool {
	if tx.CheckRunning(); tx.state != irrevocable && tx.mutexes.Blocks(m) {
		if !wait {
			return false
		}
		tx.BeIrrevocable("locking a mutex that it holds already")
	}
	if tx.state == irrevocable {
		if tx.lock(m.Span(), true); wait {
			m.Acquire()
		}
		return wait || m.TryAcquire()
	}
	if tx.Owns {
		tx.restartWith(policy.Mutexes) // its callers load with no barriers, and might copy m
	}
	tx.mode |= policy.Mutexes
	tx.lock(m.Span(), true)
	tx.admits.BeImpatient()
	tx.joined |= 1 << joinMutexes
	first := tx.mutexes.Len() == 0
	var contention *participant.Contention
	if tx.extras != nil && tx.extras.waits != nil {
		contention = &tx.extras.waits.mutexes
	}
	locked := tx.mutexes.Lock(tx.latest, m, contention)
	if wait && !locked {
		tx.nextAttempt().mutexes.Fail(m)
		tx.throw(restarting)
	}
	if first {
		tx.setPaths()
	}
	return locked
}

// Unlock unlocks m.
func (tx *Tx) Unlock(m participant.Mutex) {
	if tx.CheckRunning(); !tx.mutexes.Unlock(tx.latest, m) {
		const cause = "unlocking a mutex that was locked before it began" // or, once it is irrevocable, at any time
		if tx.InIO() {
			tx.BeIrrevocableBeside(cause)
		} else {
			tx.BeIrrevocable(cause)
		}
		tx.lock(m.Span(), true)
		m.Release()
	}
}

// KeepLocked is [participant.Mutexes.KeepLocked].
func (tx *Tx) KeepLocked(addr unsafe.Pointer) { tx.mutexes.KeepLocked(tx.latest, addr) }

// Lend is [participant.Mutexes.Lend] for the calling goroutine's transaction, if it has one.
func Lend(m participant.Mutex) participant.Mutex {
	if tx := Current(); tx != nil {
		return tx.mutexes.Lend(m)
	}
	return m
}
