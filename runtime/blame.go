package runtime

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

// A blame is a sample that is being taken.
type blame struct {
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

// next returns how many events this one stands for, or 0 if it is not sampled.
func (s *sampler) next(tx *Tx) int64 {
	switch *s++; {
	case *s <= sampleRate/8:
		return 1
	case tx.oneIn(sampleRate):
		return sampleRate
	}
	return 0
}

func newBlame(reason profile.Reason, events int64) *blame {
	b := &blame{reason: reason, events: events}
	b.stack.Capture()
	b.since = host.Nanotime()
	return b
}

// sampleConflict runs as an attempt that conflicted is undone. If that is by a
// panic, the stack still leads to the barrier that noticed.
func (c *course) sampleConflict(tx *Tx) {
	if events := tx.conflicts.next(tx); events > 0 {
		b := newBlame(profile.Restart, events)
		b.line, b.seeking = tx.marks.Culprit, !tx.foreign
		c.wait().blame = b
	}
}

// handOverBlame has a new attempt finish the sample that the last one began.
func (c *course) handOverBlame(tx *Tx) {
	if w := c.waiting; w != nil && w.blame != nil {
		tx.rare().blame, w.blame = w.blame, nil
		tx.cautious = tx.cautious || tx.blame.seeking
	}
}

// noteRead is called for each read of a cautious attempt that has a sample.
func (b *blame) noteRead(addr uintptr) {
	if b.seeking && hastm.LineOf(addr) == b.line {
		b.seeking = false
		b.stack.Capture()
	}
}

func (tx *Tx) sampleIrrevocable() {
	if events := tx.irrevocables.next(tx); events > 0 {
		tx.blame.finish()
		tx.blame = newBlame(profile.Irrevocable, events)
	}
}

func (b *blame) finish() {
	if b != nil {
		profile.Add(&b.stack, b.reason, b.events, b.events*(host.Nanotime()-b.since))
	}
}

// Waits for the clock are sampled once in about this many nanoseconds in which some goroutine waits.
const waitSampleInterval = 1 << 19

func sampleWait(nanoseconds int64, seed uint64) {
	// A crowd waits many nanoseconds in each one that passes.
	interval := waitSampleInterval * int64(1+clock.Queued())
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
