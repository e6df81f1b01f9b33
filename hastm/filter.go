package hastm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Global is the clock of the process's transactions, and MapReaders are those that
// its holder waits for.
var (
	Global     Clock
	MapReaders Readers
)

// A Filter is all that an inlined barrier needs of one attempt. A read of a shared line
// loads the line's state, then the value, compares the time with a gate, and marks the line:
//
//	shared := States[line of p].Load() >= f.Shared
//	v := *p
//	if f.Fence.Loads(); shared && Global.Time.Load() == f.Gate {
//		f.Marks.Add(address of p)
//		return v
//	}
//	if RecordOf(p).Load()|Flags == f.Mine {
//		return v
//	}
//	// the slow path
//
// An open gate equals the snapshot, and a closed one no time at all. So the one
// comparison asks both whether a commit has come and whether the attempt needs more
// than a mark. Mine is closed likewise.
type Filter struct {
	Gate     uint64
	FastGate uint64  // for reads that leave no mark
	Mine     Record  // the attempt's tenure, with all Flags; or 0
	MaxSize  uintptr // of a struct or array that may pass
	Shared   uint32  // the least state of a shared line: 0 outside the locking regime

	// While Watched, an atomic word, is not 0, a loop with no barriers counts its
	// iterations in Polls and now and then asks whether to go on.
	Watched, Polls uint32

	Snapshot uint64 // odd while the attempt holds the clock
	// Tenure is set while the attempt is settled: all its marks are visible, and it uses
	// the lines that it holds. Its gates are then closed.
	Tenure             Record
	closed, fastClosed uint64 // all ones, or 0 for an open gate

	// Trap is set while a stale view may lead to memory that was unlinked and then unmapped.
	Trap mem.Trap

	Fence Fence
	Marks Marks
}

const closed = ^uint64(0)

// PollInterval is how many Polls lie between two such questions: a multiple of 256.
const PollInterval = 1024

// Begin empties the marks for an attempt that starts at time t.
func (f *Filter) Begin(t uint64) {
	f.Move(t)
	f.Marks.Clear()
}

// SetGates opens or closes the gates.
func (f *Filter) SetGates(open, fastOpen bool) {
	if f.closed, f.fastClosed = closed, closed; open {
		f.closed = 0
	}
	if fastOpen {
		f.fastClosed = 0
	}
	if f.Tenure != 0 {
		f.Settle(f.Snapshot, f.Tenure)
	} else {
		f.Move(f.Snapshot)
	}
}

// Move sets the snapshot of an attempt that is not settled.
func (f *Filter) Move(t uint64) {
	f.Snapshot, f.Gate, f.FastGate, f.Shared = t, t|f.closed, t|f.fastClosed, uint32(t/LockingBit)
	f.Tenure, f.Mine = 0, 0
}

// Settle makes the attempt a settled one. t is a time of the locking regime.
func (f *Filter) Settle(t uint64, tenure Record) {
	f.Snapshot, f.Gate, f.FastGate, f.Shared = t, closed, closed, 1
	f.Tenure, f.Mine = tenure, (tenure|Flags)&^f.closed
}

// Holds reports whether the attempt is settled and holds the line of addr, with its gate open.
func (f *Filter) Holds(addr uintptr) bool { return RecordOf(addr).Load()|Flags == f.Mine }

// HasWritten is Holds for a line whose record says that it is written.
func (f *Filter) HasWritten(addr uintptr) bool { return RecordOf(addr).Load()|Biased == f.Mine }

// Fits reports whether the size bytes at addr lie in one line, and may pass as a whole.
func (f *Filter) Fits(addr, size uintptr) bool { return addr%LineSize+size <= f.MaxSize }

// Current reports whether the loads made so far belong to the snapshot.
func (f *Filter) Current() bool {
	f.Fence.Loads()
	return Global.Time.Load() == f.Snapshot
}

// Snoop is [Clock.Snoop] for the commits between the snapshot and the time to.
func (f *Filter) Snoop(m *Marks, to, now uint64) Verdict {
	return Global.Snoop(m, &f.Fence, f.Snapshot, to, now)
}

// EnterMap announces a reader of maps, unless the time has left the snapshot.
func (f *Filter) EnterMap(stripe uint8) bool {
	if MapReaders.Enter(stripe); Global.Time.Load() == f.Snapshot {
		return true
	}
	MapReaders.Leave(stripe)
	return false
}

// Alert lets another goroutine send the attempt's next barrier or poll down its slow path.
//
// It stores Watched and then Gate, while Reopen stores Gate and then loads Watched,
// so the gate never stays open. Barriers load Gate and Mine plainly, but after an atomic
// load, so the compiler cannot hoist that out of a loop; to see the store late is only
// to poll late.
func (f *Filter) Alert() {
	if atomic.StoreUint32(&f.Watched, 1); !mem.Race {
		atomic.StoreUint64(&f.Gate, closed)
		atomic.StoreUint64(&f.Mine, 0)
	}
}

// Reopen opens Gate until the next Move or Alert, unless an alert is unanswered.
func (f *Filter) Reopen() {
	if atomic.StoreUint64(&f.Gate, f.Snapshot); atomic.LoadUint32(&f.Watched) != 0 {
		f.Gate = closed
	}
}
