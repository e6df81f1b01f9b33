package hastm

import (
	"sync"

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
	next   *Bequest
}

var spareBequests struct {
	sync.Mutex
	first *Bequest
}

// NewBequest returns a Bequest with no lines.
func NewBequest() *Bequest {
	spareBequests.Lock()
	defer spareBequests.Unlock()
	b := spareBequests.first
	if b == nil {
		b = new(Bequest)
		b.holder.Init(nil)
		b.holder.Age.Store(Committed)
	}
	spareBequests.first = b.next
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
	spareBequests.Lock()
	defer spareBequests.Unlock()
	b.Lines, b.next, spareBequests.first = b.Lines[:0], spareBequests.first, b
}
