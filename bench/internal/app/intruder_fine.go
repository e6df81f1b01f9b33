//go:build gotm

package app

import (
	"bytes"
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/fine"
	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// fineIntruder has a lock for the packets, one for the complete flows, and one for
// each partial flow. The partial flows are in a concurrent map.
type fineIntruder struct {
	*intruder
	flows        fine.Map[int, *lockedFlow]
	_            [64]byte
	capturedLock sync.Mutex
	_            [64]byte
	completeLock sync.Mutex
	stack        *flow
}

type lockedFlow struct {
	mu sync.Mutex
	flow
}

// FineIntruder is Intruder with a lock for each object, and for each shard of its map.
func FineIntruder(scale float64) team.Job { return newFineIntruder(fine.Sharded, scale) }

// XSyncIntruder is FineIntruder on xsync's map.
func XSyncIntruder(scale float64) team.Job { return newFineIntruder(fine.XSync, scale) }

func newFineIntruder(kind fine.MapKind, scale float64) *fineIntruder {
	return &fineIntruder{intruder: newIntruder(guard.None, scale), flows: fine.NewMap[int, *lockedFlow](kind, 0)}
}

func (in *fineIntruder) Run(t *team.Team) {
	t.For(len(in.captured), func(_, lo, hi int) {
		for range hi - lo {
			in.File(in.TakePacket())
			if f := in.TakeFlow(); f != nil {
				in.verdicts[f.id].scan(bytes.Join(f.parts, nil))
			}
		}
	})
}

func (in *fineIntruder) TakePacket() *packet {
	in.capturedLock.Lock()
	defer in.capturedLock.Unlock()
	return in.takePacket()
}

func (in *fineIntruder) File(p *packet) {
	f, ok := in.flows.Load(p.flow)
	if !ok {
		f, _ = in.flows.LoadOrStore(p.flow, &lockedFlow{flow: flow{id: p.flow, parts: make([][]byte, p.count), missing: p.count}})
	}
	f.mu.Lock()
	f.parts[p.index] = p.data
	f.missing--
	complete := f.missing == 0
	f.mu.Unlock()
	if complete {
		in.flows.LoadAndDelete(f.id)
		in.completeLock.Lock()
		f.next, in.stack = in.stack, &f.flow
		in.completeLock.Unlock()
	}
}

func (in *fineIntruder) TakeFlow() *flow {
	in.completeLock.Lock()
	defer in.completeLock.Unlock()
	f := in.stack
	if f != nil {
		in.stack = f.next
	}
	return f
}

func (in *fineIntruder) Check() error {
	for id, f := range in.flows.All() {
		in.partial[id] = &f.flow
	}
	return in.intruder.Check()
}
