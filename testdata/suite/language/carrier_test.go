//go:build gotm

package language

import (
	"iter"
	"testing"
)

type tally struct{ n int }

func (c *tally) add(n int) { c.n += n }

func upTo(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 1; i <= n && yield(i); i++ {
		}
	}
}

//tm:atomic
func feed(all iter.Seq[int], take func(int)) {
	for v := range all {
		take(v)
	}
}

func TestCarryingACloneAllocatesNothing(t *testing.T) {
	c := new(tally)
	allocations := testing.AllocsPerRun(10, func() {
		add, twice := (*tally).add, func(n int) { c.n += 2 * n }
		for v := range upTo(3) {
			add(c, v)
			twice(v)
		}
	})
	if c.n = 0; allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
	if feed(upTo(3), c.add); c.n != 6 {
		t.Errorf("got %d, want 6", c.n)
	}
}
