package core

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
)

// The conflict profile is always on, and costs only paths that are slow already.
//
// A conflict is noticed far from the read that caused it, and no stack is kept
// for reads. So a sampled conflict remembers the line that was hit, and the next
// attempt, which is likely to do the same, takes its stack when it reads that
// line. That attempt's duration stands for the time that the first one lost.

// A sample is one that is being taken.
type sample struct {
	reason  profile.Reason
	events  int64 // that it stands for
	since   int64
	stack   profile.Stack
	line    hastm.Line
	seeking bool // the stack is still that of the transaction, not of a read of line
}

// A sampler takes each of its first events, so that rare ones show, and then one in sampleRate.
type sampler uint64

const sampleRate = 128

// next counts an event, and returns its sample or nil.
func (s *sampler) next(tx *Tx, reason profile.Reason) *sample {
	events := int64(1)
	if *s++; *s > sampleRate/8 {
		if events = sampleRate; !tx.advisor.OneIn(sampleRate) {
			return nil
		}
	}
	taken := &sample{reason: reason, events: events}
	taken.stack.Capture()
	taken.since = host.Nanotime()
	return taken
}

// sampleConflict runs as an attempt that conflicted is undone. If that is by a
// panic, the stack still leads to the barrier that noticed.
func (t *transaction) sampleConflict(tx *Tx) {
	if s := tx.conflicts.next(tx, profile.Restart); s != nil {
		s.line, s.seeking = tx.Filter.Marks.Culprit, tx.pinner != nil
		t.wait().sample = s
	}
}

// noteRead is called for each read that is logged.
func (tx *Tx) noteRead(addr uintptr) {
	if e := tx.extras; e != nil && e.sample != nil && e.sample.seeking && hastm.LineOf(addr) == e.sample.line {
		e.sample.seeking = false
		e.sample.stack.Capture()
	}
}

func (tx *Tx) sampleIrrevocable() {
	if s := tx.irrevocables.next(tx, profile.Irrevocable); s != nil {
		tx.extra().sample.finish()
		tx.extras.sample = s
	}
}

func (s *sample) finish() {
	if s != nil {
		profile.Add(&s.stack, s.reason, s.events, s.events*(host.Nanotime()-s.since))
	}
}

// Waits for the clock are sampled once in about this many nanoseconds in which some goroutine waits.
const waitSampleInterval = 1 << 19

func sampleWait(nanoseconds int64, seed uint64) {
	// A crowd waits many nanoseconds in each one that passes.
	interval := waitSampleInterval * int64(1+hastm.Global.Queued())
	events := int64(1)
	if nanoseconds < interval {
		if int64(seed*0x9e3779b97f4a7c15>>16)%interval >= nanoseconds {
			return
		}
		events, nanoseconds = interval/nanoseconds, interval
	}
	var stack profile.Stack
	stack.Capture()
	profile.Add(&stack, profile.Wait, events, nanoseconds)
}

func init() {
	hastm.Nanotime = func() int64 { return host.Nanotime() }
	hastm.Waited = sampleWait
}
