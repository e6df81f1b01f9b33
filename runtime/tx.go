package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// A Tx describes one attempt at an outermost transaction.
type Tx struct{ core core.Tx }

// A Tx is nothing but the core's, so pointers to them and functions of them convert freely.

func txOf(tx *core.Tx) *Tx { return (*Tx)(unsafe.Pointer(tx)) }

func (tx *Tx) inner() *core.Tx { return (*core.Tx)(unsafe.Pointer(tx)) }

func innerFunc(f func(*Tx)) func(*core.Tx) { return *(*func(*core.Tx))(unsafe.Pointer(&f)) }

// Current returns the calling goroutine's transaction, or nil.
func Current() *Tx { return txOf(core.Entered()) }

// Inside is Current, and reports whether there is a transaction.
func Inside() (*Tx, bool) {
	tx := core.Entered()
	return txOf(tx), tx != nil
}

// Run runs body as a transaction. Each time that is undone it calls restore, if
// not nil, to reset the local variables that body assigns. It reports whether
// body ended by Abort, and with what error.
//
// If the goroutine is in a transaction already, having come here through
// uninstrumented code, body is nested in it.
func Run(site *Site, body func(*Tx), restore func()) (aborted bool, err error) {
	return core.Run((*policy.Site)(site), innerFunc(body), restore)
}

// Nest is Run within the transaction tx.
func Nest(tx *Tx, site *Site, body func(*Tx), restore func()) (aborted bool, err error) {
	return tx.core.Nest((*policy.Site)(site), innerFunc(body), restore)
}

// Choose runs the alternatives in turn, undoing each that calls Retry, until one
// does not. The reads of all stay in the transaction.
func Choose(tx *Tx, restore func(), alternatives ...func(*Tx)) {
	last := len(alternatives) - 1
	for _, body := range alternatives[:last] {
		if tx.core.Try(innerFunc(body), restore) {
			return
		}
	}
	alternatives[last](tx)
}
