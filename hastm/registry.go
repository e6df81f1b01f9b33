package hastm

import (
	"sync"
	"sync/atomic"
)

const chunkSize = 1 << 12

// registry finds holders by the number in their records. A record may outlast its holder, of
// which only the number and the epoch stay. The next holder goes on from those.
var registry struct {
	sync.Mutex
	count  Record
	unused []Record // tenures that no record has had
	chunks [chunkSize]atomic.Pointer[[chunkSize]atomic.Pointer[Holder]]
}

// nobody has the numbers that are not in use, and no tenure.
var nobody Holder

func entryOf(r Record) *atomic.Pointer[Holder] {
	n := r & HolderMask >> holderShift
	return &registry.chunks[n/chunkSize].Load()[n%chunkSize]
}

func holderOf(r Record) *Holder { return entryOf(r).Load() }

// Init registers h, whose attempts mark lines in f.
func (h *Holder) Init(f *Filter) {
	h.filter = f
	h.Register()
}

// Register gives a number to a holder that is new or retired.
func (h *Holder) Register() {
	registry.Lock()
	defer registry.Unlock()
	if last := len(registry.unused) - 1; last >= 0 {
		h.tenure.Store(registry.unused[last])
		registry.unused = registry.unused[:last]
	} else {
		registry.count++
		if chunk := &registry.chunks[registry.count/chunkSize]; chunk.Load() == nil {
			chunk.Store(new([chunkSize]atomic.Pointer[Holder]))
		}
		h.tenure.Store(registry.count<<holderShift | Taken)
	}
	entryOf(h.Tenure()).Store(h)
}

// Retire leaves nothing here that refers to h. The caller has claimed h, which is between two
// attempts. It stays claimed, by the Visitor.
func (h *Holder) Retire() {
	h.Goroutine.Store(Visitor)
	h.NextTenure()
	h.unlist()
	h.Wake()
	registry.Lock()
	defer registry.Unlock()
	entryOf(h.Tenure()).Store(&nobody)
	registry.unused = append(registry.unused, h.Tenure())
}
