package runtime

import (
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
)

func plain(m *sync.Mutex) participant.Mutex     { return participant.Mutex{Plain: NonNil(m)} }
func writing(m *sync.RWMutex) participant.Mutex { return participant.Mutex{RW: NonNil(m)} }
func reading(m *sync.RWMutex) participant.Mutex {
	return participant.Mutex{RW: NonNil(m), Shared: true}
}

// MutexLock is m.Lock in a transaction.
func MutexLock(tx *Tx, m *sync.Mutex) { tx.core.Lock(plain(m), true) }

// MutexTryLock is m.TryLock in a transaction.
func MutexTryLock(tx *Tx, m *sync.Mutex) bool { return tx.core.Lock(plain(m), false) }

// MutexUnlock is m.Unlock in a transaction.
func MutexUnlock(tx *Tx, m *sync.Mutex) { tx.core.Unlock(plain(m)) }

// RWMutexLock is m.Lock in a transaction.
func RWMutexLock(tx *Tx, m *sync.RWMutex) { tx.core.Lock(writing(m), true) }

// RWMutexTryLock is m.TryLock in a transaction.
func RWMutexTryLock(tx *Tx, m *sync.RWMutex) bool { return tx.core.Lock(writing(m), false) }

// RWMutexUnlock is m.Unlock in a transaction.
func RWMutexUnlock(tx *Tx, m *sync.RWMutex) { tx.core.Unlock(writing(m)) }

// RWMutexRLock is m.RLock in a transaction.
func RWMutexRLock(tx *Tx, m *sync.RWMutex) { tx.core.Lock(reading(m), true) }

// RWMutexTryRLock is m.TryRLock in a transaction.
func RWMutexTryRLock(tx *Tx, m *sync.RWMutex) bool { return tx.core.Lock(reading(m), false) }

// RWMutexRUnlock is m.RUnlock in a transaction.
func RWMutexRUnlock(tx *Tx, m *sync.RWMutex) { tx.core.Unlock(reading(m)) }

// KeepLocked leaves m locked at the commit, if the transaction has locked it,
// because an atomic block has deferred its unlocking.
func KeepLocked[M sync.Mutex | sync.RWMutex](tx *Tx, m *M) {
	if m != nil {
		tx.core.KeepLocked(unsafe.Pointer(m))
	}
}

// KeepAllLocked is KeepLocked for every mutex, where the deferred call might unlock any.
func KeepAllLocked(tx *Tx) { tx.core.KeepLocked(nil) }

// Borrow returns what code without barriers locks and unlocks in place of l, which
// a transaction that has called this code may have unlocked, and still hold. With
// shared set, the method to be called is one for reading.
func Borrow[L sync.Locker](l L, shared bool) L {
	var lent sync.Locker = l
	switch m := lent.(type) {
	case *sync.Mutex:
		lent = core.Lend(plain(m)).Plain
	case *sync.RWMutex:
		lent = core.Lend(participant.Mutex{RW: NonNil(m), Shared: shared}).RW
	default:
		if rw := readLocked(lent); rw != nil {
			lent = core.Lend(reading(rw)).RW.RLocker()
		}
	}
	if same, ok := lent.(L); ok {
		return same
	}
	return l // it is nil, or its interface asks for more
}

var readLockerType = mem.DynamicType(new(sync.RWMutex).RLocker())

// readLocked returns the mutex whose RLocker is l, or nil.
func readLocked(l any) *sync.RWMutex {
	if s, ok := mem.Pointee(l); ok && mem.DynamicType(l) == readLockerType {
		return (*sync.RWMutex)(s.Addr)
	}
	return nil
}

// These serve calls through interfaces and method values.
func init() {
	registerLocker("Lock", "Unlock", "TryLock", MutexLock, MutexUnlock, MutexTryLock)
	registerLocker("Lock", "Unlock", "TryLock", RWMutexLock, RWMutexUnlock, RWMutexTryLock)
	registerLocker("RLock", "RUnlock", "TryRLock", RWMutexRLock, RWMutexRUnlock, RWMutexTryRLock)
	RegisterMethod("RLocker", func(m *sync.RWMutex) Method {
		return Method{Self: m, Clone: func(_ *Tx, m any) sync.Locker { return m.(*sync.RWMutex).RLocker() }}
	})
	for name, call := range map[string]func(*Tx, *sync.RWMutex){"Lock": RWMutexRLock, "Unlock": RWMutexRUnlock} {
		RegisterMethod(name, func(l sync.Locker) (m Method) {
			if mem.DynamicType(l) == readLockerType {
				m = Method{Self: l, Clone: func(tx *Tx, l any) { call(tx, readLocked(l)) }}
			}
			return m
		})
	}
}

func registerLocker[M any](lockName, unlockName, tryName string, lock, unlock func(*Tx, *M), try func(*Tx, *M) bool) {
	register := func(name string, clone any) {
		RegisterMethod(name, func(m *M) Method { return Method{Self: m, Clone: clone} })
	}
	register(lockName, func(tx *Tx, m any) { lock(tx, m.(*M)) })
	register(unlockName, func(tx *Tx, m any) { unlock(tx, m.(*M)) })
	register(tryName, func(tx *Tx, m any) bool { return try(tx, m.(*M)) })
}
