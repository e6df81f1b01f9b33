package runtime

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A task on a wrong view may never end by itself. Alerts make it look up from its work.

// alert makes a running task poll soon. It closes the gate too, since a loop that
// reads does not poll otherwise. It stores watched and then gate, while openGate
// stores gate and then loads watched, so the gate never stays open. The task's
// barriers load gate plainly, but after an atomic load of the clock, so the compiler
// cannot hoist that out of a loop; to see the store late is only to poll late.
func (tx *Tx) alert() {
	if atomic.StoreUint32(&tx.watched, 1); !mem.Race {
		atomic.StoreUint64(&tx.gate, closed)
	}
}

func (t *task) openGate() {
	tx := t.tx
	if atomic.StoreUint64(&tx.gate, tx.snapshot); atomic.LoadUint32(&tx.watched) != 0 {
		tx.gate = closed
	}
}

// poll answers an alert, and reports whether t is to go on. It comes only between
// accesses, so that a value of several words is read from one view.
func (t *task) poll() bool {
	r, tx := t.round, t.tx
	if !r.parent.foreign {
		atomic.StoreUint32(&tx.watched, 0)
		tx.polls = pollInterval - 1
	} else if !r.useEngine(r.parent.other.Poll) { // it must be asked, so the alert stays on
		return false
	}
	return !r.Cancelled(t.serial) && t.catchUp(r.Settled()) && !t.astray()
}

// A round that lasts this many nanoseconds alerts its tasks as often, so that
// they notice when they are overdue or their stacks are deep.
const watchInterval = 20e6

func (r *round) watch() (stop func()) {
	var w struct {
		sync.Mutex
		stopTimer func() bool
	}
	var ring func()
	ring = func() {
		w.Lock()
		defer w.Unlock()
		if w.stopTimer != nil {
			r.Alert()
			w.stopTimer = host.AfterFunc(watchInterval, ring)
		}
	}
	w.Lock()
	defer w.Unlock()
	w.stopTimer = host.AfterFunc(watchInterval, ring)
	return func() {
		w.Lock()
		defer w.Unlock()
		w.stopTimer()
		w.stopTimer = nil
	}
}

// astray reports whether t has run for long, and perhaps only because it is a task.
func (t *task) astray() bool {
	elapsed := host.Nanotime() - t.began
	if elapsed < t.checked+watchInterval/2 {
		return false
	}
	t.checked = elapsed
	// Reads that its log answers do not notice commits.
	outdated := !t.round.parent.foreign && !t.tx.current() && !t.extend()
	return outdated || t.round.alone && t.overdue(elapsed) || t.seen < t.serial && isDeep()
}

// Outside a transaction, an iteration may be waiting for another goroutine, which
// is itself waiting for the round to commit. So there a task gives up when it has
// taken this many times longer than expected and, unless it runs transactions
// over and over, at least this many nanoseconds.
const (
	overdueFactor = 16
	overdueTime   = 1e9
	manyRepeats   = 16 // transactions an iteration
)

func (t *task) overdue(elapsed int64) bool {
	r := t.round
	mayHoldUp := t.wrote || t.inherits || r.parent.foreign
	return mayHoldUp && elapsed > overdueFactor*r.plan.Expected &&
		(elapsed > overdueTime || t.transactions > manyRepeats*r.plan.Chunk)
}

// isDeep reports whether the stack is so deep that a recursion may have gone astray.
func isDeep() bool {
	var pc [1]uintptr
	return runtime.Callers(1<<16, pc[:]) > 0
}
