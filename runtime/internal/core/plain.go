package core

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// plainCode is what an attempt remembers of the code that it runs without barriers.
type plainCode struct {
	relaxedLevels int  // that it is in, counted only under the option io
	callsBack     bool // see ExpectCallbacks

	elements   mem.Span // the last that ExposeElements has seen,
	elementsAt participant.Savepoint
}

// InIO reports whether the transaction may do what cannot be undone beside others. The
// outermost one must have asked for that, and none nested in it for the opposite.
func (tx *Tx) InIO() bool {
	return tx.site.Flags&policy.IO != 0 && (tx.extras == nil || tx.extras.relaxedLevels == 0)
}

// suspendsIO reports whether a nested site is relaxed, in a transaction that is io.
func (tx *Tx) suspendsIO(site *policy.Site) bool {
	return tx.site.Flags&policy.IO != 0 && site.Flags&(policy.IO|policy.Revocable) == 0
}

// ExposeElements is ExposeSpan for a slice of which plain code may read only a little. Such
// calls are repeated all along the slice, so it must not take time with the length each time.
func (tx *Tx) ExposeElements(s mem.Span) {
	e := tx.extra()
	offset := uintptr(s.Addr) - uintptr(e.elements.Addr)
	if tx.CheckRunning(); e.elementsAt == tx.latest && offset < e.elements.Size && s.Size <= e.elements.Size-offset {
		return
	}
	if tx.ExposeSpan(s); tx.openDepth == 0 { // an open level lets go at its end
		e.elements, e.elementsAt = s, tx.latest
	}
}

// ExpectCallbacks says whether the plain code that runs next has had only its operands exposed,
// so that the methods which it calls must run their clones. It returns what was said before.
func (tx *Tx) ExpectCallbacks(on bool) (was bool) {
	if was = tx.extras != nil && tx.extras.callsBack; was != on {
		tx.extra().callsBack = on
	}
	return was
}
