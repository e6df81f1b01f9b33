package hastm

import "testing"

func newHolder() *Holder {
	h := new(Holder)
	h.Init(new(Filter))
	h.filter.Marks.Clear()
	return h
}

// freeLine returns the address of a line that is locked and free, and leaves it so.
func freeLine(t *testing.T) uintptr {
	const addr = 5 * LineSize
	t.Cleanup(func() {
		RecordOf(addr).Store(0)
		SetState(addr, Locked)
	})
	return addr
}

func TestEveryLineHasARecordOfItsOwn(t *testing.T) {
	seen := make([]bool, tableSize)
	for line := range uintptr(tableSize) {
		i := line * Scatter & TableMask
		if next := (line + 1) * Scatter & TableMask; seen[i] || i/8 == next/8 {
			t.Fatalf("line %d has record %d, and the next has %d", line, i, next)
		}
		seen[i] = true
	}
}

func TestShareLeavesAHeldLine(t *testing.T) {
	addr, h := freeLine(t), newHolder()
	if RecordOf(addr).Store(h.Tenure()); Share(addr) || IsShared(addr) {
		t.Fatal("shared a line that is held")
	}
	if RecordOf(addr).Store(0); !Share(addr) || !IsShared(addr) || RecordOf(addr).Load() != 0 {
		t.Fatalf("a free line has state %d and record %#x after Share", StateOf(addr), RecordOf(addr).Load())
	}
}

func TestBiasEndsOnlyBetweenAttempts(t *testing.T) {
	h := newHolder()
	biased := h.Tenure() | Biased
	if h.Goroutine.Store(1); Holding(biased) != h || !h.Wanted() || IsFree(biased) {
		t.Fatal("a biased record of a claimed holder must stay, and be asked for")
	}
	if h.Free(); Holding(biased) != nil || !IsFree(biased) || h.Goroutine.Load() != 0 {
		t.Fatal("a biased record of an idle holder must be freed at once")
	}
}

func TestOnlyAnOlderAttemptPrecedes(t *testing.T) {
	a, b := newHolder(), newHolder()
	ages := []int64{Oldest, Committed, FirstAge + 1, FirstAge + 2, Youngest}
	for i, first := range ages {
		for j, second := range ages {
			a.Age.Store(first)
			b.Age.Store(second)
			if want := i < j || i == j && first != Youngest; a.Precedes(b) != want || b.Precedes(a) != (j < i) {
				t.Errorf("at ages %d and %d, they precede each other: %t and %t", first, second, a.Precedes(b), b.Precedes(a))
			}
		}
	}
}

func TestNoSnapshotSpansAChangeOfRegime(t *testing.T) {
	c, marks := new(Clock), new(Marks)
	marks.Clear()
	locking := c.StartLocking(c.Acquire())
	after := c.StopLocking(c.Acquire(), nil)
	if c.Unpin(after); !Locking(locking) || Locking(after) {
		t.Fatalf("the times are %#x and %#x", locking, after)
	}
	for _, from := range []uint64{0, locking} {
		if verdict := c.Snoop(marks, new(Fence), from, after, after); verdict != Hit {
			t.Errorf("a snoop from %#x gives %d", from, verdict)
		}
	}
}
