package main

import (
	"sync"

	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

var mutexes = []namedScenario{
	{"mutex against a plain locker", (*world).mutexAgainstPlainLocker},
	{"undo under a mutex", (*world).undoUnderMutex},
	{"nested undo under a mutex", (*world).nestedUndoUnderMutex},
	{"crossed mutexes", (*world).crossedMutexes},
	{"transaction under a mutex", (*world).transactionUnderMutex},
	{"sleep under a mutex", (*world).sleepUnderMutex},
	{"read lock against a plain writer", (*world).readLockAgainstPlainWriter},
	{"write lock against a plain reader", (*world).writeLockAgainstPlainReader},
}

func locking(m *sync.Mutex, body func(*rt.Tx)) func(*rt.Tx) {
	return func(tx *rt.Tx) {
		rt.MutexLock(tx, m)
		body(tx)
		rt.MutexUnlock(tx, m)
	}
}

func plainlyLocking(m sync.Locker, body func()) func() {
	return func() {
		sched.Lock(m)
		body()
		m.Unlock()
	}
}

func (w *world) plainAudit() {
	expect(glance(&w.x) == glance(&w.y), "plain code saw half of a transaction")
}

func (w *world) plainBump() {
	put(&w.x, glance(&w.x)+1)
	put(&w.y, glance(&w.y)+1)
}

// bumped returns a check that so many bumps have counted, and that no mutex is held.
func (w *world) bumped(n int) func() {
	return func() {
		expect(w.x == n && w.y == n, "no serial order gives this result")
		expect(w.mutex.TryLock() && w.other.TryLock() && w.rw.TryLock(), "a mutex stayed locked")
	}
}

func (w *world) mutexAgainstPlainLocker(a, _ runner) ([]func(), func()) {
	return []func(){a.thread(locking(&w.mutex, w.bump)), plainlyLocking(&w.mutex, w.plainBump)}, w.bumped(2)
}

// lockAndAbandon has unlocked the mutex by the time that it is undone.
func (w *world) lockAndAbandon(tx *rt.Tx) {
	locking(&w.mutex, w.bump)(tx)
	rt.Abort(tx, nil)
}

func (w *world) undoUnderMutex(a, _ runner) ([]func(), func()) {
	return []func(){a.thread(w.lockAndAbandon), plainlyLocking(&w.mutex, w.plainBump)}, w.bumped(1)
}

func (w *world) nestedUndoUnderMutex(a, _ runner) ([]func(), func()) {
	outer := func(tx *rt.Tx) {
		rt.Nest(tx, new(rt.Site), w.lockAndAbandon, nil)
		locking(&w.mutex, w.bump)(tx)
	}
	return []func(){a.thread(outer), plainlyLocking(&w.mutex, w.plainBump)}, w.bumped(2)
}

func (w *world) crossedMutexes(a, b runner) ([]func(), func()) {
	return []func(){
		a.thread(locking(&w.mutex, locking(&w.other, w.bump))),
		b.thread(locking(&w.other, locking(&w.mutex, w.bump))),
	}, w.bumped(2)
}

// A transaction that waits for a mutex must not hold up those of the mutex's holder.
func (w *world) transactionUnderMutex(a, b runner) ([]func(), func()) {
	return []func(){a.thread(locking(&w.mutex, w.bump)), plainlyLocking(&w.mutex, b.thread(w.bump))}, w.bumped(2)
}

func (w *world) sleepUnderMutex(a, b runner) ([]func(), func()) {
	return []func(){a.thread(locking(&w.mutex, awaiting(&w.x))), b.thread(locking(&w.mutex, w.bump))}, w.bumped(1)
}

func (w *world) readLockAgainstPlainWriter(a, _ runner) ([]func(), func()) {
	read := func(tx *rt.Tx) {
		rt.RWMutexRLock(tx, &w.rw)
		w.audit(tx)
		rt.RWMutexRUnlock(tx, &w.rw)
	}
	return []func(){a.thread(read), plainlyLocking(&w.rw, w.plainBump)}, w.bumped(1)
}

// The transaction has held the mutex for reading first.
func (w *world) writeLockAgainstPlainReader(a, _ runner) ([]func(), func()) {
	write := func(tx *rt.Tx) {
		rt.RWMutexRLock(tx, &w.rw)
		rt.RWMutexRUnlock(tx, &w.rw)
		rt.RWMutexLock(tx, &w.rw)
		w.bump(tx)
		rt.RWMutexUnlock(tx, &w.rw)
	}
	return []func(){a.thread(write), plainlyLocking(w.rw.RLocker(), w.plainAudit)}, w.bumped(1)
}
