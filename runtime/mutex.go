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

// lockerClone returns the Method.Clone of a method of x, if that is a mutex. It is no
// registered method, so that only a program with dynamic calls links it.
func lockerClone(x any, method string) any {
	var of func(x any) participant.Mutex
	switch x.(type) {
	case *sync.Mutex:
		of = func(x any) participant.Mutex { return plain(x.(*sync.Mutex)) }
	case *sync.RWMutex:
		of = func(x any) participant.Mutex { return writing(x.(*sync.RWMutex)) }
		if method == "RLock" || method == "RUnlock" || method == "TryRLock" {
			of = func(x any) participant.Mutex { return reading(x.(*sync.RWMutex)) }
		}
	default:
		if mem.DynamicType(x) != readLockerType {
			return nil
		}
		of = func(x any) participant.Mutex { return reading(readLocked(x)) }
	}
	switch method {
	case "Lock", "RLock":
		return func(tx *Tx, x any) { tx.core.Lock(of(x), true) }
	case "TryLock", "TryRLock":
		return func(tx *Tx, x any) bool { return tx.core.Lock(of(x), false) }
	case "Unlock", "RUnlock":
		return func(tx *Tx, x any) { tx.core.Unlock(of(x)) }
	case "RLocker":
		return func(_ *Tx, x any) sync.Locker { return x.(*sync.RWMutex).RLocker() }
	}
	return nil
}
