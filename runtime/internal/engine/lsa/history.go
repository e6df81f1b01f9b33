package lsa

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// A history holds old versions: for each stripe, what its last few commits
// overwrote, newest first. A reader takes the present value and undoes the
// commits that follow its snapshot.
//
// Only the holder of a stripe's lock adds a version, which never changes once
// the lock is free again. Anyone may drop versions at any time, and a commit need
// not leave one: each names the stamps before and after it, so a reader notices
// a gap.
//
// A reader undoes only commits made since it began. What serial attempts and code
// outside transactions wrote before that is thus never hidden.
type history struct {
	newest   [stripeCount]atomic.Pointer[version]
	depth    atomic.Int32 // versions to keep for each stripe
	adaptive bool
}

type version struct {
	at            stripe
	before, after stamp
	words         []mem.Word
	room          [1]mem.Word // for words, which is seldom longer
	older         atomic.Pointer[version]
}

// Under versions=adaptive, the depth grows by one each time a reader lacks a
// version, and shrinks by one each time a Txn has made decayInterval commits.
const (
	maxAdaptiveDepth = 64
	decayInterval    = 1 << 16
)

func newHistory(depth int) *history {
	h := &history{adaptive: depth == settings.AdaptiveVersions}
	h.depth.Store(int32(max(depth, 1)))
	return h
}

func (h *history) adapt(by int32) {
	if depth := h.depth.Load(); h.adaptive && 1 <= depth+by && depth+by <= maxAdaptiveDepth {
		h.depth.CompareAndSwap(depth, depth+by)
	}
}

// loadOld takes w, loaded under the stamp seen, back to the snapshot.
func (t *Txn) loadOld(w *mem.Word, at stripe, seen stamp) bool {
	// An attempt that writes must be current when it commits; one that made
	// untracked reads may be using this read to check them.
	if t.history == nil || t.wrote && !t.isolatedOnly || t.partial {
		return false
	}
	t.outdated = true
	v := t.history.newest[at].Load()
	for v != nil && v.after > seen {
		v = v.older.Load()
	}
	for ; seen >= t.horizon; seen, v = v.before, v.older.Load() {
		if v == nil || v.after != seen {
			t.history.adapt(+1)
			return false
		}
		for i := range v.words {
			if old := &v.words[i]; old.Addr == w.Addr && old.Mask&w.Mask != 0 {
				w.Merge(old, old.Mask&w.Mask)
			}
		}
	}
	t.dependOn(seen)
	return true
}

// saveVersions records the old values, if any, of a change that will unlock at s.
func (t *Txn) saveVersions(s stamp, old words) {
	h, oldest := t.history, t.oldestSnapshot()
	if t.commits%decayInterval == decayInterval-1 {
		h.adapt(-1)
	}
	if oldest >= s.time() {
		return
	}
	depth := int(h.depth.Load())
	for _, l := range t.held {
		v := &version{at: l.at, before: l.before, after: s}
		v.words = v.room[:0]
		v.older.Store(h.newest[l.at].Load())
		v.trim(depth, oldest)
		h.newest[l.at].Store(v)
		t.saved = append(t.saved, v)
	}
	if old != nil {
		for w := range old {
			v := h.newest[stripeOf(uintptr(w.Addr))].Load()
			v.words = append(v.words, w)
		}
	}
}

// oldestSnapshot returns a time that no other attempt's snapshot precedes.
func (t *Txn) oldestSnapshot() uint64 {
	oldest := t.clock.Load()
	slots := t.slots.inUse()
	for i := range slots {
		if state := slots[i].load(); state != 0 && i != t.slotIndex {
			oldest = min(oldest, state.time())
		}
	}
	return oldest
}

// trim cuts the list from v on to depth versions, or to those that a snapshot
// at oldest needs.
func (v *version) trim(depth int, oldest uint64) {
	for ; v != nil; v = v.older.Load() {
		if depth--; depth == 0 || v.before.time() <= oldest {
			v.older.Store(nil)
			return
		}
	}
}

// drop cuts v's list off at v. An abort may have put a version before it, and
// will never come to drop that.
func (h *history) drop(v *version) {
	for link := &h.newest[v.at]; !link.CompareAndSwap(v, nil); {
		newer := link.Load()
		if newer == nil {
			return
		}
		link = &newer.older
	}
}

// dropVersions lets the collector have the versions just saved, if quiescence
// has shown that no one needs them.
func (t *Txn) dropVersions() {
	if t.final && !t.settings.NoQuiescence {
		for _, v := range t.saved {
			t.history.drop(v)
		}
	}
	clear(t.saved)
	if t.saved = t.saved[:0]; cap(t.saved) > keptLocks {
		t.saved = nil
	}
}
