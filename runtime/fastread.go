package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// A fast read leaves no trace in an outermost transaction: its author checks
// what matters. That check covers the transaction as it was written, and not a
// larger one built around it. So in a nested level fast reads are noted, and
// the flush that follows the level makes them reads of the whole.

// PeekFast is Peek for tm.FastRead.
func PeekFast[T any](tx *Tx, p *T) (v T, ok bool) {
	if mem.Race {
		return
	}
	v = *p
	if !hastm.TotalOrder {
		tx.fence.Loads()
	}
	return v, clock.Time.Load() == tx.fastGate
}

// LoadFast is Load for tm.FastRead.
func LoadFast[T any](tx *Tx, p *T) (v T) {
	mem.CheckNil(p)
	kind := untracked
	if tx.depth > 0 && !tx.irrevocable {
		kind = postponed
	}
	tx.loadWhole(unsafe.Pointer(&v), mem.Variable(p), kind)
	return v
}

// loadWhole is load for reads that no mark protects: it starts again if a commit
// comes between two words.
func (tx *Tx) loadWhole(dst unsafe.Pointer, src mem.Span, kind readKind) {
	if _, n := src.Word(0); n == src.Size {
		tx.load(dst, src, kind)
		return
	}
	if tx.foreign {
		tx.load(dst, src, tracked) // other engines have no one time to compare
		return
	}
	for tries := 0; ; tries++ {
		if tries == maxExtensionTries {
			tx.own()
		}
		before, pending := tx.snapshot, tx.fastReads.Len()
		if tx.load(dst, src, kind); tx.snapshot == before {
			return
		}
		tx.fastReads.Cut(pending)
	}
}

// flush is TxFlush. Under the lookup scheme, later fast reads find the
// transaction's writes in its buffer; under the partial commit scheme the
// writes go to memory here.
func (tx *Tx) flush() {
	tx.checkRunning()
	tx.count(stats.Flushes)
	tx.flushPending()
	if settings.Active.PartialCommit && tx.writes.Len() > 0 && !tx.openAhead() {
		tx.own()
	}
}

// openAhead reports whether an open child may yet need the buffer.
func (tx *Tx) openAhead() bool { return (tx.site.Flags|Flags(tx.site.habit.Load()))&Buffered != 0 }

// flushPending checks the postponed reads and tracks them.
func (tx *Tx) flushPending() {
	if tx.fastReads.Len() == 0 {
		return
	}
	if tx.foreign {
		for _, seen := range tx.fastReads.Words {
			tx.word = seen
			tx.mustSucceed(tx.other.Load(&tx.word, true) && tx.word.SameValue(&seen))
		}
		tx.fastReads.Cut(0)
		return
	}
	if mem.Race && !tx.owner {
		tx.pin()
		defer tx.unpin()
	}
	for _, seen := range tx.fastReads.Words {
		now := seen
		// An owner's were checked as it became one, and may be its own writes.
		if !tx.owner {
			if tx.fetch(&now); !now.SameValue(&seen) && !tx.owner {
				tx.throw(conflicted)
			}
		}
		tx.track(&now, tracked)
	}
	tx.fastReads.Cut(0)
}

// Release is tm.Release. It forgets only reads of the innermost level, since
// the levels around it may rely on theirs.
func Release[T any](tx *Tx, p *T) {
	if p == nil || tx.owner && !tx.cautious {
		return
	}
	if !tx.cautious && !tx.foreign {
		tx.restartWith(Exact)
	}
	tx.forget(mem.Variable(p), tx.readFloor)
}

// forget takes s out of the read log, from position floor on.
func (tx *Tx) forget(s mem.Span, floor int) {
	for offset := uintptr(0); offset < s.Size; {
		w, n := s.Word(offset)
		if tx.reads.Forget(&w, floor); tx.foreign && tx.depth == 0 {
			tx.releaseOther(w)
		}
		offset += n
	}
}
