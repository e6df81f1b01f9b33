package hastm

import (
	"sync"

	"github.com/gotm-dev/gotm/internal/base/host"
)

// A Turnstile lines up the transactions that have lost to the holder of one line, so that
// only the first has a descriptor and is woken at each release. They hold nothing.
type Turnstile struct {
	turn  sync.Mutex
	line  uintptr
	users int
}

var turnstiles [64]struct {
	sync.Mutex
	byLine map[uintptr]*Turnstile
	_      [LineSize]byte
}

// Queue waits for the turn at the line of o.
func Queue(o Obstacle) *Turnstile {
	line := o.Addr >> LineShift & TableMask
	shard := &turnstiles[line%uintptr(len(turnstiles))]
	shard.Lock()
	t := shard.byLine[line]
	if t == nil {
		if t = (&Turnstile{line: line}); shard.byLine == nil {
			shard.byLine = map[uintptr]*Turnstile{}
		}
		shard.byLine[line] = t
	}
	crowd := t.users
	t.users++
	shard.Unlock()
	if !t.turn.TryLock() {
		defer host.Region(host.Waits)()
		start := now()
		t.turn.Lock()
		Report(Delay{For: ForTurnstile, Nanoseconds: now() - start, Other: o.other, Crowd: crowd})
	}
	return t
}

// Leave gives the next its turn.
func (t *Turnstile) Leave() {
	shard := &turnstiles[t.line%uintptr(len(turnstiles))]
	shard.Lock()
	if t.users--; t.users == 0 {
		delete(shard.byLine, t.line)
	}
	shard.Unlock()
	t.turn.Unlock()
}
