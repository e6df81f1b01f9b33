package tls

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
)

// A task on a wrong view may never end by itself. Alerts make it look up from its work.

// Poll answers an alert, and reports whether t is to go on. It comes only between
// accesses, so that a value of several words is read from one view.
func (t *Task) Poll() bool {
	m := t.team
	if m.parent.Filter != nil {
		atomic.StoreUint32(&t.filter.Watched, 0)
		t.filter.Polls = hastm.PollInterval - 1
	} else if !m.useEngine(m.parent.Engine.Poll) { // it must be asked, so the alert stays on
		return false
	}
	return !m.Cancelled(t.serial) && t.catchUp(m.Settled()) && !t.astray()
}

// A round that lasts this many nanoseconds alerts its tasks as often, so that
// they notice when they are overdue or their stacks are deep.
const watchInterval = 20e6

func (m *Team) watch() (stop func()) {
	var w struct {
		sync.Mutex
		stopTimer func() bool
	}
	var ring func()
	ring = func() {
		w.Lock()
		defer w.Unlock()
		if w.stopTimer != nil {
			m.alert()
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
func (t *Task) astray() bool {
	elapsed := host.Nanotime() - t.began
	if elapsed < t.checked+watchInterval/2 {
		return false
	}
	t.checked = elapsed
	// Reads that its log answers do not notice commits.
	outdated := t.team.parent.Filter != nil && !t.filter.Current() && !t.extend()
	return outdated || t.team.parent.Implicit && t.overdue(elapsed) || t.seen < t.serial && isDeep()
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

func (t *Task) overdue(elapsed int64) bool {
	m := t.team
	mayHoldUp := t.wrote || t.inherits || m.parent.Filter == nil
	return mayHoldUp && elapsed > overdueFactor*m.plan.Expected &&
		(elapsed > overdueTime || t.Transactions > manyRepeats*m.plan.Chunk)
}

// isDeep reports whether the stack is so deep that a recursion may have gone astray.
func isDeep() bool {
	var pc [1]uintptr
	return runtime.Callers(1<<16, pc[:]) > 0
}
