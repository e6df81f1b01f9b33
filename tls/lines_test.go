package tls

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/gotm-dev/gotm/hastm"
)

func TestLinesHoldJustWhatIsMarked(t *testing.T) {
	var from, to hastm.Marks
	var got Lines
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 { // every epoch, over the stamps of earlier ones
		from.Clear()
		to.Clear()
		var want Lines
		for range 1 << random.IntN(14) >> 1 { // from no mark to several in every group
			addr := uintptr(random.Uint32())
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

func BenchmarkSet(b *testing.B) {
	for _, count := range []int{16, lineCount} {
		b.Run(fmt.Sprint("marked=", count), func(b *testing.B) {
			var marks hastm.Marks
			var lines Lines
			marks.Clear()
			marks.AddRange(0, uintptr(count)*hastm.LineSize)
			for b.Loop() {
				lines.Set(&marks)
			}
		})
	}
}
