package hastm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// TotalOrder is set where the processor keeps loads in order with loads and
// stores in order with stores.
const TotalOrder = mem.TotalOrder

// A Fence orders plain loads before a later atomic load. It belongs to one
// goroutine.
type Fence struct{ word uint32 }

// Loads keeps earlier plain loads from passing the next atomic load. An atomic
// store comes after all that precedes it, and Go keeps atomics in order; so on
// arm64 this is the sequence LDR, STLR, LDAR.
func (f *Fence) Loads() {
	if !TotalOrder {
		atomic.StoreUint32(&f.word, 0)
	}
}

var order atomic.Uint32

// ShowOrder tells the race detector that this call comes after all earlier ones.
func ShowOrder() {
	if mem.Race {
		order.Add(1)
	}
}
