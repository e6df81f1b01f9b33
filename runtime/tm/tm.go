// Package tm controls transactions from the inside.
//
// A transaction is a function or statement under a //tm:atomic directive, in a
// program built with gotm. It needs this package only to undo itself, wait, or
// put an effect off until it has committed:
//
//	//tm:atomic
//	func Transfer(from, to *Account, n int) error {
//		to.Balance += n
//		from.Balance -= n
//		if from.Balance < 0 {
//			return tm.Abort(ErrFunds) // both writes are undone
//		}
//		return nil
//	}
//
// The functions here may stand in any function that a transaction calls.
package tm

import (
	"context"
	"time"

	"github.com/gotm-dev/gotm/runtime"
	_ "github.com/gotm-dev/gotm/runtime/boot"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// Abort undoes the innermost transaction and does not return. An atomic function
// then returns zero values, with err as its last result if that is an error;
// after an atomic block, control goes on below the block.
//
// Abort panics outside a transaction, and in an irrevocable one.
func Abort(err error) error {
	runtime.Abort(current("Abort"), err)
	return nil
}

// Retry undoes the transaction and sleeps until something that it read changes,
// then runs it again. In a block followed by //tm:orelse, it undoes that block
// and runs the next one instead.
//
// Retry panics outside a transaction, in an irrevocable one, and in one that has
// read nothing that could change.
func Retry() { runtime.Retry(current("Retry"), nil) }

// RetryContext is like [Retry], but also wakes when ctx is done. If ctx is done
// already, it returns ctx.Err() and the transaction goes on.
func RetryContext(ctx context.Context) error {
	tx := current("RetryContext")
	runtime.Settle(tx) // ctx's methods run as //tm:pure ones do: a channel that Done makes must outlive the undo
	if err := ask(tx, &errSite, ctx, ctx.Err); err != nil {
		return err
	}
	runtime.Retry(tx, ask(tx, &doneSite, ctx, ctx.Done))
	return nil
}

var errSite, doneSite = runtime.MethodSite{Name: "Err"}, runtime.MethodSite{Name: "Done"}

// ask calls a method of ctx: through its clone, if the transaction may have made or cancelled ctx.
func ask[T any](tx *runtime.Tx, site *runtime.MethodSite, ctx context.Context, method func() T) T {
	if core.Current().HasPutOff() {
		if clone, self, ok := runtime.FindMethod[func(*runtime.Tx, any) T](tx, site, ctx); ok {
			return clone(tx, self)
		}
	}
	return method()
}

// RetryUntil is like [Retry], but also wakes at t. If t has come, it returns and the
// transaction goes on. Under testing/synctest, t is on the bubble's clock.
func RetryUntil(t time.Time) {
	if current("RetryUntil"); time.Until(t) > 0 {
		core.Current().Retry("tm.RetryUntil", wait.Waker{Left: func() int64 { return int64(time.Until(t)) }})
	}
}

// Restart undoes the outermost transaction and runs it again now. It panics
// outside a transaction, and in an irrevocable one.
func Restart() { runtime.Restart(current("Restart")) }

// Effect runs f once, as plain code, when the outermost transaction commits: after its
// writes are in memory, and before a transaction that conflicts with it can go on.
// So effects come in program order, and in commit order among such transactions.
// f is dropped if the level that gave it is undone.
//
// Outside a transaction Effect runs f now. So it does under relaxed or io, where it
// makes the transaction irrevocable.
func Effect(f func()) {
	if tx := core.Current(); tx != nil {
		tx.AddEffect("a call of tm.Effect", core.Own, nil, f)
	} else {
		f()
	}
}

// OnCommit runs f once, outside the transaction, after the outermost commit.
// Such functions run in the order they were given; f is dropped if the level
// that gave it is undone. Those of different transactions are not ordered; see
// [Effect]. Outside a transaction, OnCommit runs f now.
func OnCommit(f func()) {
	if tx := runtime.Current(); tx != nil {
		runtime.OnCommit(tx, f)
	} else {
		f()
	}
}

// OnAbort runs f when the present level of the transaction, or one around it, is
// undone for any reason, a conflict included. Such functions run newest first.
// They run outside the transaction, once the attempt at the outermost one has
// ended, and before its commit hooks. Outside a transaction, OnAbort does nothing.
func OnAbort(f func()) {
	if tx := runtime.Current(); tx != nil {
		runtime.OnAbort(tx, f)
	}
}

// FastRead returns *p without tracking the read, so a later change to *p does
// not restart the transaction; the caller checks whatever must still hold. It
// sees the transaction's own writes, otherwise only committed values, and is
// never torn.
//
// Where the transaction is nested in another, its fast reads join the reads of
// the whole when it ends. Outside a transaction, FastRead is a plain read.
func FastRead[T any](p *T) T {
	if tx := runtime.Current(); tx != nil {
		return runtime.LoadFast(tx, p)
	}
	return *p
}

// Release forgets that the innermost transaction has read *p. Outside a
// transaction it does nothing.
func Release[T any](p *T) {
	if tx := runtime.Current(); tx != nil {
		runtime.Release(tx, p)
	}
}

func current(name string) *runtime.Tx {
	tx := runtime.Current()
	if tx == nil {
		panic(outside(name))
	}
	return tx
}

// outside is the error of calling the function it names with no transaction.
type outside string

func (name outside) Error() string {
	return "tm." + string(name) + " called outside a transaction, or in a binary that gotm did not build"
}
