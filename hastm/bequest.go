package hastm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Turn lets a sleeper that starves run before anyone can take away what it waits for. The
// zero Turn is none.
type Turn struct {
	Time    uint64   // if not 0, it holds the clock from this time
	Bequest *Bequest // if not nil, it gets these lines
}

// A Bequest holds lines from the end of one attempt to the start of another.
type Bequest struct {
	holder Holder
	Lines  []uintptr
}

// spareBequests go by their first line, so that wake-ups on separate data seldom meet here.
var spareBequests [256]struct {
	atomic.Pointer[Bequest]
	_ [LineSize - mem.WordSize]byte
}

func spareBequestAt(addr uintptr) *atomic.Pointer[Bequest] {
	return &spareBequests[addr>>LineShift%uintptr(len(spareBequests))].Pointer
}

// NewBequest returns a Bequest with no lines, whose first will hold addr.
func NewBequest(addr uintptr) *Bequest {
	b := spareBequestAt(addr).Swap(nil)
	if b == nil {
		b = new(Bequest)
		b.holder.Init(nil)
		b.holder.Age.Store(Committed)
	}
	return b
}

// Add passes a line that the caller holds, and that is locked, to b.
func (b *Bequest) Add(addr uintptr) {
	b.Lines = append(b.Lines, addr)
	mem.StoreRelease64(RecordOf(addr), b.holder.Tenure())
}

// Pass puts r in the records of all b's lines. That is the end of b.
func (b *Bequest) Pass(r Record) {
	for _, addr := range b.Lines {
		RecordOf(addr).Store(r)
	}
	b.holder.Wake()
	spare := spareBequestAt(b.Lines[0])
	if b.Lines = b.Lines[:0]; !spare.CompareAndSwap(nil, b) {
		b.holder.Retire()
	}
}
