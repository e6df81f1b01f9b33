package lsa

import (
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

const always = int(^uint(0) >> 1)

// extensionThreshold is the validation policy. Fixed and extend are the two
// ends of hybrid.
func (e *Engine) extensionThreshold() int {
	switch v := e.settings.Validation; {
	case v == settings.Hybrid:
		return e.settings.Threshold
	case v == settings.Fixed, v == settings.Adaptive && e.tuner.fixed.Load():
		return 0
	}
	return always
}

func (t *Txn) accesses() int { return len(t.reads.entries) + len(t.held) }

// extend moves the snapshot to the present, after meeting the stamp s. A word
// that is still under s afterwards agrees with all reads.
func (t *Txn) extend(s stamp) bool {
	if t.outdated || t.accesses() >= t.threshold {
		return false
	}
	t.time.meet(s)
	now := t.time.now()
	if t.polls = 0; !t.readsStand() {
		t.outdated = true
		return false
	}
	t.setSnapshot(now)
	if !t.partial {
		t.slot.advance(now)
	}
	t.count(stats.Extensions)
	return true
}

// readsStand reports whether no one else has locked or written what was read. A
// lock of its own was under a covered stamp when taken, and so was unchanged.
func (t *Txn) readsStand() bool {
	mine := t.holding()
	for _, e := range t.reads.entries {
		if now := t.locks.load(stripeOf(e.addr)); now != e.seen && now != mine && e.mask != 0 {
			return false
		}
	}
	return true
}

// mayCommit is the validation of a commit.
func (t *Txn) mayCommit() bool { return t.isolatedOnly || t.readsStand() }
