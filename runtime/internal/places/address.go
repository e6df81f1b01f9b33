package places

import (
	"sync"
	"sync/atomic"
)

// Each address has a lock of its own, so sections on different pointers never
// wait for each other, whatever their hashes.
//
// An address hashes to a cell. While only one goroutine uses the cell, its state
// is the address held, and locking and unlocking are a compare-and-swap each. A
// second comer makes the state busy, and from then on every address that is held
// or waited for has a queue, the first holder's included. The state becomes or
// stops being busy only under mu, and is busy just while there are queues.
type cell struct {
	state atomic.Uintptr

	mu     sync.Mutex
	queues map[uintptr]*queue
	spare  *queue
	_      [lineSize / 2]byte
}

const (
	idle = iota
	busy
)

// A queue is the lock of one address.
type queue struct {
	sync.Mutex
	users int // the holder and the waiters; guarded by the cell's mu
}

const cellBits = 10

var cells [1 << cellBits]cell

func cellOf(address uintptr) *cell {
	return &cells[uint64(address)*0x9e3779b97f4a7c15>>(64-cellBits)]
}

func lockAddress(address uintptr) {
	if c := cellOf(address); !c.state.CompareAndSwap(idle, address) {
		c.lockSlow(address)
	}
}

func unlockAddress(address uintptr) {
	if c := cellOf(address); !c.state.CompareAndSwap(address, idle) {
		c.unlockSlow(address)
	}
}

func (c *cell) lockSlow(address uintptr) {
	c.mu.Lock()
	for state := c.state.Load(); state != busy; state = c.state.Load() {
		if state == idle && c.state.CompareAndSwap(idle, address) {
			c.mu.Unlock()
			return
		}
		if state != idle && c.state.CompareAndSwap(state, busy) {
			c.join(state).Lock() // for the holder
		}
	}
	q := c.join(address)
	c.mu.Unlock()
	q.Lock()
}

func (c *cell) join(address uintptr) *queue {
	q := c.queues[address]
	if q == nil {
		if q, c.spare = c.spare, nil; q == nil {
			q = new(queue)
		}
		if c.queues == nil {
			c.queues = map[uintptr]*queue{}
		}
		c.queues[address] = q
	}
	q.users++
	return q
}

func (c *cell) unlockSlow(address uintptr) {
	c.mu.Lock()
	q := c.queues[address]
	if q.users--; q.users > 0 {
		c.mu.Unlock()
		q.Unlock() // it may yield to a starved waiter, so not under mu
		return
	}
	q.Unlock()
	delete(c.queues, address)
	if c.spare = q; len(c.queues) == 0 {
		c.state.Store(idle)
	}
	c.mu.Unlock()
}
