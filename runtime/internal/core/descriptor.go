package core

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

var (
	descriptorCount atomic.Uint32

	usual = true // the settings leave attempts to the default engine, undisturbed
)

// NewTxn is the chosen engine, or nil for the default one.
var NewTxn engine.Maker

// Configure applies the settings, before any transaction starts. A nil engine is the default one.
func Configure(s settings.Settings, e engine.Maker) {
	settings.Active, NewTxn = s, e
	policy.Default, hastm.Objects = e == nil, s.Objects
	if usual = e == nil && !s.Rerun && !s.Shake && !s.Objects; !usual {
		Wary.Or(Unusual)
	}
}

func newDescriptor(n uint32) *Tx {
	tx := new(Tx)
	tx.advisor = policy.NewAdvisor(uint64(n))
	tx.admits = defaultengine.New(&tx.Filter, &tx.holder, &tx.Logs, &tx.counters, uint8(n))
	if tx.chosen = &tx.admits; NewTxn != nil {
		tx.chosen = NewTxn(tx.counters.Add)
	}
	tx.use(tx.chosen)
	tx.maps.Logs, tx.sleepers.Logs, tx.sleepers.HandOver = &tx.Logs, &tx.Logs, tx.admits.HandOver
	tx.sleepers.Pinned = func() bool { return tx.pinner != nil }
	tx.all = [...]participant.Participant{joinMaps: &tx.maps, joinMutexes: &tx.mutexes, joinSleepers: &tx.sleepers, joinEffects: &tx.effects}
	tx.effects.tx = tx
	return tx
}

// release frees the descriptor of an attempt that has ended.
func (tx *Tx) release() {
	tx.clear()
	tx.unclaim()
}

// clear lets go of all that an attempt which has ended refers to.
func (tx *Tx) clear() {
	logs := &tx.Logs
	if logs.Writes.Reset(); tx.HeldRoom > cap(logs.Writes.Words) {
		tx.setRoom()
	}
	if logs.Reads.Len()+len(logs.KeyReads)+len(logs.KeyWrites) > 0 {
		logs.Reads.Reset()
		logs.KeyReads, logs.KeyWrites = participant.Cut(logs.KeyReads, 0), participant.Cut(logs.KeyWrites, 0)
	}
	if tx.fresh.used {
		tx.fresh.clear()
	}
	if tx.word.Addr != nil {
		tx.word = mem.Word{}
	}
	tx.Filter.Trap.Clear()
	if e := tx.extras; e != nil {
		if e.finishSamples(); e.endRegion != nil {
			e.endRegion()
		}
		e.fastReads.Reset()
		*e, tx.extras = extras{fastReads: e.fastReads}, nil
	}
}
