package tls

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Team is a round of tasks that run on behalf of a transaction, their parent.
//
// While they run the parent is frozen: its goroutine waits, and nothing changes its
// logs, its marks or, if it holds the clock, memory. Tasks only read those, and keep
// their writes to themselves. So no task can see a value torn or a map changed by its
// own transaction. When all have ended, the parent makes the reads and writes of the
// settled ones its own, in order. Other transactions never meet a task, only its parent.
type Team struct {
	Round
	parent  Parent
	plan    Plan
	spares  []mem.Span
	tasks   []Task
	filters []atomic.Pointer[hastm.Filter] // of each worker

	// handedOn marks the reads of tasks whose results later ones may use. The lock
	// also covers snoops of the parent's marks, which note a culprit.
	handing  sync.Mutex
	handedOn hastm.Marks

	engine sync.Mutex // lets one task at a time use the parent's engine
	doomed bool       // guarded by engine: it has reported a conflict
}

// A Parent is a transaction as its tasks see it.
type Parent struct {
	// Filter is set if the parent reads through one. Otherwise tasks read through its Engine.
	Filter *hastm.Filter
	// Tenure is what the records of the lines that it holds say.
	Tenure hastm.Record
	Engine Engine
	Buffer *mem.Log // its writes that are not in memory, or nil
	// LogsReads is set if it needs the values that tasks read, and not only their lines.
	LogsReads bool
	// Implicit is set if it exists only for this round, outside any transaction.
	Implicit bool
}

// Engine is the part of an engine's contract that tasks use.
type Engine interface {
	Load(w *mem.Word) bool
	ShowRead(w *mem.Word)
	Confirm() bool
	EnterMap(m, key uintptr) bool
	LeaveMap()
	Poll() bool
}

// Speculate runs the round that e has planned. work is called for each worker, and
// calls Claim until that fails.
func (m *Team) Speculate(parent Parent, e *Execution, work func(worker int)) {
	m.parent, m.plan, m.spares, m.doomed = parent, e.round.Plan, e.spares, false
	if len(m.tasks) < m.plan.Width {
		m.tasks = make([]Task, m.plan.Width)
	}
	if len(m.filters) != e.round.depth {
		m.filters = make([]atomic.Pointer[hastm.Filter], e.round.depth)
	}
	if parent.Buffer != nil {
		parent.Buffer.Freeze()
	}
	m.handedOn.Clear()
	stopWatching := m.watch()
	m.Run(roundTasks{m, work}, m.plan.Width, e.round.depth)
	stopWatching()
	for i := range m.filters {
		if f := m.filters[i].Swap(nil); f != nil {
			atomic.StoreUint32(&f.Watched, 0)
		}
	}
}

type roundTasks struct {
	team *Team
	work func(worker int)
}

func (r roundTasks) Work(worker int)       { r.work(worker) }
func (r roundTasks) Valid(serial int) bool { return r.team.tasks[serial].catchUp(serial) }
func (r roundTasks) Alert()                { r.team.alert() }

func (m *Team) alert() {
	for i := range m.filters {
		if f := m.filters[i].Load(); f != nil {
			f.Alert()
		}
	}
}

// Doomed reports whether the parent's engine has reported a conflict to a task.
func (m *Team) Doomed() bool { return m.doomed }

// MarkReads adds the lines that the settled tasks read to the parent's marks.
func (m *Team) MarkReads() {
	var read Lines
	for i := range m.Settled() {
		read.AddAll(&m.tasks[i].read)
	}
	read.Mark(&m.parent.Filter.Marks)
}

// Outcome sums the round up, of which the parent has adopted the first n tasks. It
// reports whether those ran the statement to its end.
func (m *Team) Outcome(n int) (o Outcome, ended bool) {
	for i := range m.tasks[:n] {
		t := &m.tasks[i]
		o.Tasks, o.Iterations, o.Work, ended = o.Tasks+1, o.Iterations+t.iterations, o.Work+t.elapsed, !t.more
	}
	o.Failed = !ended && n < m.Claimed()
	o.Blurred = o.Failed && m.tasks[n].blurred
	return o, ended
}

// Clear lets go of all that the round refers to.
func (m *Team) Clear() {
	for i := range m.tasks[:min(m.Claimed(), len(m.tasks))] {
		m.tasks[i].clear()
	}
	m.parent, m.spares, m.Round.tasks = Parent{}, nil, nil
}

// pinned reports whether the parent holds the clock, so that memory stands still.
func (m *Team) pinned() bool { return m.parent.Filter != nil && hastm.Held(m.parent.Filter.Snapshot) }

// useEngine calls a method of the parent's engine, unless one has failed.
func (m *Team) useEngine(call func() bool) bool {
	m.engine.Lock()
	defer m.engine.Unlock()
	m.doomed = m.doomed || !call()
	return !m.doomed
}
