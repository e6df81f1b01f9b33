package hastm

import "testing"

func TestClearEmptiesTheSetThroughEveryEpoch(t *testing.T) {
	var m Marks
	m.Clear()
	m.Add(0)
	for i := range uintptr(600) {
		m.Clear()
		if m.Has(LineOf(0)) || m.Has(LineOf(i*LineSize)) {
			t.Fatalf("a line is still marked after %d clears", i+1)
		}
		if m.Add((i + 1) * LineSize); !m.Has(LineOf((i+1)*LineSize + LineSize - 1)) {
			t.Fatalf("a line is not marked after %d clears", i+1)
		}
	}
}

func TestRangesMarkTheirLinesAndNoOthers(t *testing.T) {
	const base = 100 * LineSize
	var m Marks
	for start := uintptr(base); start < base+LineSize; start += 7 {
		for size := uintptr(1); size < 4*LineSize; size++ {
			m.Clear()
			m.AddRange(start, size)
			for line := uintptr(base - LineSize); line < base+6*LineSize; line += LineSize {
				if want := line < start+size && start < line+LineSize; m.Has(LineOf(line)) != want {
					t.Fatalf("%d bytes at %d: line at %d marked is %t", size, start, line, !want)
				}
			}
		}
	}
}

func TestHugeRangeMarksEverything(t *testing.T) {
	var m Marks
	m.Clear()
	m.AddRange(12345, 1<<30)
	for l := range Line(markCount) {
		if !m.Has(l) {
			t.Fatalf("line %d is not marked", l)
		}
	}
}
