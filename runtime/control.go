package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// Abort is tm.Abort.
func Abort(tx *Tx, err error) { tx.core.Abort(err) }

// Rollback is Abort for a transaction with the option rollback, which is returning an error.
func Rollback(tx *Tx) { tx.core.Rollback() }

// RolledBack reports whether the transaction for which Run gave err ended in Rollback.
func RolledBack(err error) bool { return err == core.RolledBack{} }

// NonZero reports whether x, which may be of a type that Go cannot compare, has been set.
func NonZero[T any](x T) bool {
	var zero T
	return !mem.Equal(unsafe.Pointer(&x), unsafe.Pointer(&zero), unsafe.Sizeof(x))
}

// Restart is tm.Restart.
func Restart(tx *Tx) { tx.core.Restart() }

// Retry is tm.Retry. The sleep also ends when done, if not nil, is closed.
func Retry(tx *Tx, done <-chan struct{}) { tx.core.Retry("tm.Retry", wait.Waker{Done: done}) }

// OnCommit is tm.OnCommit.
func OnCommit(tx *Tx, f func()) { tx.core.OnCommit(f) }

// OnAbort is tm.OnAbort.
func OnAbort(tx *Tx, f func()) { tx.core.OnAbort(f) }

// Irrevocable makes the transaction run alone to its end, exactly once, with
// memory up to date. cause completes the phrase "because of".
func Irrevocable(tx *Tx, cause string) { tx.core.BeIrrevocable(cause) }

// IsIrrevocable reports whether the transaction may run uninstrumented code.
func IsIrrevocable(tx *Tx) bool { return tx.core.IsIrrevocable() }

// Expose lets uninstrumented code read memory: it brings memory up to date and
// keeps other writers out until the transaction ends, which can still be undone.
func Expose(tx *Tx) { tx.core.Expose() }

// AnnounceReentry precedes the call of a //tm:pure function, which may begin a transaction, or
// wait for another's.
func AnnounceReentry(tx *Tx) { tx.core.WillCallPure(false) }

// Settle is AnnounceReentry, and brings the transaction's own writes to memory, where the
// function may look for them.
func Settle(tx *Tx) { tx.core.WillCallPure(true) }

// Recovered filters the result of recover, so that user code never stops the
// unwinding of a transaction.
func Recovered(tx *Tx, value any) any {
	tx.core.Recovered(value)
	return value
}

// Poll lets a loop or a recursion that makes no access be stopped, if it is
// computing on values that have turned out wrong.
//
// It is as large as Go will inline, so it loads Watched plainly. That load stays in
// the loop, which may call, and to see a store late is only to poll late.
//
//go:norace
func Poll(tx *Tx) {
	if tx.core.Filter.Watched != 0 {
		if tx.core.Filter.Polls++; uint8(tx.core.Filter.Polls) == 0 {
			tx.poll()
		}
	}
}

//go:noinline
func (tx *Tx) poll() {
	if tx.core.Filter.Polls%hastm.PollInterval == 0 {
		tx.core.Poll()
	}
}

// Relay is deferred in place of a call that generated code cannot defer itself.
// recover works only in the very function that is deferred, so Relay stops the
// panic, if there is one. relay then defers the call, and passes value to Repanic.
func Relay(tx *Tx, relay func(tx *Tx, value any)) { relay(tx, recover()) }

// Repanic goes on with the panic for which recover returned value, if there was one.
func Repanic(value any) {
	if value != nil {
		panic(value)
	}
}

// A Sleeper is a transaction that Retry has undone.
type Sleeper = core.Sleeper

// SleepAt precedes a call of tm.Retry or its kin, so that a goroutine dump has the line of that:
//
//	SleepAt(tx, func(s Sleeper) { s.Sleep() })
func SleepAt(tx *Tx, at func(Sleeper)) { tx.core.SleepAt(at) }
