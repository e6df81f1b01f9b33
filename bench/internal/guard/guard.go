// Package guard lets one critical section run under each kind of synchronization.
//
// A section is an ordinary function. Its wrapper has this shape, so that the
// transaction calls it statically and the sequential variant pays only for
// predictable branches:
//
//	func (t *T) Insert(key int) bool {
//		if t.guard.Atomic() {
//			//tm:atomic
//			return t.insert(key)
//		}
//		t.guard.Lock()
//		added := t.insert(key)
//		t.guard.Unlock()
//		return added
//	}
package guard

import "sync"

// A Kind is a way to protect critical sections.
type Kind int

// The kinds of guard.
const (
	None Kind = iota // for one goroutine only
	Mutex
	RWMutex
	Atomic
)

// A Guard protects one shared structure. The padding keeps the locks away from
// data that is only read.
type Guard struct {
	Kind Kind
	_    [64]byte
	mu   sync.Mutex
	rw   sync.RWMutex
	_    [64]byte
}

// Atomic reports whether sections are to run as transactions instead of under Lock.
func (g *Guard) Atomic() bool { return g.Kind == Atomic }

// Lock begins a section that may write.
func (g *Guard) Lock() {
	if g.Kind != None {
		g.lock()
	}
}

// Unlock ends a section begun by Lock.
func (g *Guard) Unlock() {
	if g.Kind != None {
		g.unlock()
	}
}

// RLock begins a section that only reads.
func (g *Guard) RLock() {
	if g.Kind != None {
		g.rlock()
	}
}

// RUnlock ends a section begun by RLock.
func (g *Guard) RUnlock() {
	if g.Kind != None {
		g.runlock()
	}
}

func (g *Guard) lock() {
	if g.Kind == Mutex {
		g.mu.Lock()
	} else {
		g.rw.Lock()
	}
}

func (g *Guard) unlock() {
	if g.Kind == Mutex {
		g.mu.Unlock()
	} else {
		g.rw.Unlock()
	}
}

func (g *Guard) rlock() {
	if g.Kind == Mutex {
		g.mu.Lock()
	} else {
		g.rw.RLock()
	}
}

func (g *Guard) runlock() {
	if g.Kind == Mutex {
		g.mu.Unlock()
	} else {
		g.rw.RUnlock()
	}
}
