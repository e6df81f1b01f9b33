package tls

import (
	"math/rand/v2"
	"testing"

	"github.com/gotm-dev/gotm/hastm"
)

func TestLinesHoldJustWhatIsMarked(t *testing.T) {
	var from, to hastm.Marks
	for range 300 { // every epoch, over the stamps of earlier ones
		from.Clear()
		to.Clear()
		var want, got Lines
		for range 200 {
			addr := uintptr(rand.Uint32())
			from.Add(addr)
			want.Add(addr)
		}
		if got.Set(&from); got != want {
			t.Fatalf("epoch %d: Set differs from Add", from.Epoch)
		}
		got.Mark(&to)
		for l := range hastm.Line(lineCount) {
			if to.Has(l) != from.Has(l) {
				t.Fatalf("epoch %d: Mark differs at line %d", from.Epoch, l)
			}
		}
	}
}
