// Package sync stands in for the standard one under the scheduler.
package sync

import "github.com/gotm-dev/gotm/internal/explore/sched"

// A Mutex lets other threads run while it is waited for.
type Mutex struct{ locked bool }

// TryLock is a step.
func (m *Mutex) TryLock() bool {
	sched.Point()
	was := m.locked
	m.locked = true
	return !was
}

// Lock is a step for each try.
func (m *Mutex) Lock() {
	for !m.TryLock() {
		sched.Wait()
	}
}

// Unlock is no step: a thread that ran just before it could only wait.
func (m *Mutex) Unlock() {
	if !m.locked {
		sched.Fail("a free mutex was unlocked")
	}
	m.locked = false
}
