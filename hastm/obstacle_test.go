package hastm

import (
	"testing"

	"github.com/gotm-dev/gotm/internal/base/host"
)

// heldLine returns the obstacle of a held record. Each park at it calls parked, in place of setting a timer.
func heldLine(t *testing.T, parked func(h *Holder, patience int64)) Obstacle {
	const addr = 1 << 20
	h, afterFunc := new(Holder), host.AfterFunc
	h.Init(new(Filter))
	RecordOf(addr).Store(h.Tenure())
	host.AfterFunc = func(patience int64, _ func()) func() bool {
		parked(h, patience)
		return func() bool { return true }
	}
	t.Cleanup(func() {
		host.AfterFunc = afterFunc
		RecordOf(addr).Store(0)
	})
	return RecordObstacle(addr, false)
}

func TestOutwaitEndsThoughTheNextAttemptHasTheLine(t *testing.T) {
	parks := 0
	heldLine(t, func(h *Holder, _ int64) {
		if parks++; parks > 1 {
			t.Fatal("it parked again")
		}
		h.Wake()
	}).Outwait()
	if parks != 1 {
		t.Error("it did not park")
	}
}

func TestWaiterThatIsOftenWokenKeepsItsTimer(t *testing.T) {
	parks := 0
	heldLine(t, func(h *Holder, patience int64) {
		if parks++; patience != firstPatience {
			t.Fatalf("park %d has a patience of %d", parks, patience)
		}
		h.Wake()
	}).Await(func() bool { return parks < 20 })
}
