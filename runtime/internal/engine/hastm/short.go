package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A short form has no descriptor, and so in the locking regime it only reads: shared lines,
// and maps, as an announced reader. If a map is locked, it borrows the record for one lookup.
// All else that it has read is then still current, so that is the moment at which it has run,
// and it can read nothing more.

// A Loan is a record that a short form has borrowed. The zero Loan is none.
type Loan struct {
	line uintptr
	was  hastm.Record
}

// Borrow reports whether an announced reader may look in the map at m. If so, Return follows.
func Borrow(m uintptr, last bool) (Loan, bool) {
	line := hastm.MapAddress(m)
	if hastm.IsShared(line) {
		return Loan{}, true
	}
	record := hastm.RecordOf(line)
	r := record.Load()
	return Loan{line | 1, r}, last && r&hastm.Taken == 0 && record.CompareAndSwap(r, hastm.Borrowed)
}

// Return ends the loan, which counts as a read of the line.
func (l Loan) Return() {
	if l.line == 0 {
		return
	}
	if hasCredit(l.was) {
		l.was -= 1 << hastm.EpochShift
	} else {
		hastm.SetState(l.line, hastm.StateOf(l.line)|hastm.Shared)
	}
	mem.StoreRelease64(hastm.RecordOf(l.line), l.was)
}
