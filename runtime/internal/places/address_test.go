package places

import (
	"runtime"
	"sync"
	"testing"
)

// colliding returns n addresses that share a cell.
func colliding(n int) (addresses []uintptr) {
	const first = 1 << 20
	for a := uintptr(first); len(addresses) < n; a += 8 {
		if cellOf(a) == cellOf(first) {
			addresses = append(addresses, a)
		}
	}
	return addresses
}

func TestAddressesOfOneCell(t *testing.T) {
	const goroutines, rounds = 6, 2000
	addresses := colliding(3)
	counts := make([]int, 2)
	contend := func() {
		var wg sync.WaitGroup
		for g := range goroutines {
			wg.Go(func() {
				for range rounds {
					lockAddress(addresses[g%2])
					n := counts[g%2]
					if n%8 == 0 {
						runtime.Gosched()
					}
					counts[g%2] = n + 1
					unlockAddress(addresses[g%2])
				}
			})
		}
		wg.Wait()
	}
	contend()
	lockAddress(addresses[2]) // holds up neither of the others
	contend()
	unlockAddress(addresses[2])

	if want := goroutines * rounds; counts[0] != want || counts[1] != want {
		t.Errorf("counts %v, want %d each", counts, want)
	}
	if c := cellOf(addresses[0]); c.state.Load() != idle || len(c.queues) > 0 {
		t.Errorf("the cell is left in state %d with %d queues", c.state.Load(), len(c.queues))
	}
}
