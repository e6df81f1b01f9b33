package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
)

// Generic code is compiled in the package that uses it. There Go can inline only those
// functions of other packages that this one has inlined into code that is not generic. So
// this function, which is never called, uses the small ones that generic barriers call.
var _ = func(tx *Tx, p unsafe.Pointer, t *mem.Type, im *mem.Image, maps *participant.Maps, s *hastm.Stripe) bool {
	c := &tx.core
	s.Free()
	mem.Increment(&s.Tally)
	hastm.Global.Unpin(0)
	return c.Filter.Holds(hastm.MapAddress(uintptr(p))) && c.Filter.HasWritten(uintptr(p)) && c.Filter.Fits(uintptr(p), 0) &&
		c.Logs.Writes.TryAddNumber(p, 0) && c.Logs.Writes.TryAddPointer(p, 0) && c.Logs.Writes.Len() == im.Len() &&
		t.IsPlainBytes() && t.IsString() && t.IsSlice() && t.HasPointers() && maps.IsPlain() &&
		hastm.Global.InSeries() && hastm.Locking(0) && Seize(Short{}) && Still(Short{})
}
