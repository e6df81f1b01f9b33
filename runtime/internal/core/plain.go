package core

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// plainCode is what an attempt remembers of the code that it runs without barriers.
type plainCode struct {
	relaxedLevels int  // that it is in, counted only under the option io
	callsBack     bool // see ExpectCallbacks

	elements   [4]mem.Span           // the last that ExposeElements has seen, newest first,
	elementsAt participant.Savepoint // since it passed this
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
	if tx.CheckRunning(); e.elementsAt != tx.latest {
		e.elements, e.elementsAt = [len(e.elements)]mem.Span{}, tx.latest
	}
	for _, known := range e.elements {
		if offset := uintptr(s.Addr) - uintptr(known.Addr); offset < known.Size && s.Size <= known.Size-offset {
			return
		}
	}
	if tx.ExposeSpan(s); tx.openDepth == 0 && s.Size > hastm.LineSize { // an open level lets go at its end
		copy(e.elements[1:], e.elements[:])
		e.elements[0] = s
	}
}

// ExpectCallbacks says whether the plain code that runs next has had only its operands exposed,
// so that the methods which it calls must run their clones. It returns what was said before.
func (tx *Tx) ExpectCallbacks(on bool) (was bool) {
	if was = tx.ExpectsCallbacks(); was != on {
		tx.extra().callsBack = on
	}
	return was
}

// ExpectsCallbacks returns what ExpectCallbacks has said.
func (tx *Tx) ExpectsCallbacks() bool { return tx.extras != nil && tx.extras.callsBack }

// HoldsMutexes reports whether the attempt holds any mutex that the program may have unlocked.
func (tx *Tx) HoldsMutexes() bool { return tx.mutexes.Len() > 0 }
