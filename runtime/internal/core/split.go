package core

import (
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/engine"
	defaultengine "github.com/gotm-dev/gotm/runtime/internal/engine/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/tls"
)

// Package tls speculates. The core lends its tasks descriptors, and gives their parent
// what the settled ones did.

type round struct {
	tls.Team
	parent   *Tx
	implicit bool
	body     func(tx *Tx, n int)

	tasks    []*task // guarded by the round's turn
	workers  []*Tx
	finished sync.Mutex // guards workers
}

// A task is a tls.Task, with what it leaves to its parent besides words.
type task struct {
	*tls.Task
	round     *round
	mapWrites participant.Journal[func(*Tx)]
	made      []object
	hooks     extras
	merge     func(*Tx)
}

var idleRounds sync.Pool

// MaySplit reports whether code in tx, or with tx nil plain code, may start tasks.
func MaySplit(tx *Tx) bool {
	if tx != nil {
		// A task's cores are busy with its own round. And tasks would see held mutexes as locked.
		return tx.task == nil && tx.mutexes.Len() == 0 && !(tx.locksLines() && tx.admits.IsSteady())
	}
	// Plain code has no barriers, which only an irrevocable transaction can do without.
	tx = Current()
	return tx == nil || tx.Plain
}

// RunRound runs the round that e has planned, in tx or outside any transaction, and
// reports whether the merge functions of its tasks have counted.
func RunRound(tx *Tx, site *tls.Site, e *tls.Execution, body func(tx *Tx, n int)) (merged bool) {
	r, _ := idleRounds.Get().(*round)
	if r == nil {
		r = new(round)
	}
	defer r.recycle()
	if r.body = body; tx == nil {
		tx = Current()
	}
	outcome, ended := tls.Outcome{Failed: true}, false
	if r.implicit = tx == nil; !r.implicit {
		if tx.CheckRunning(); tx.mode&policy.Biased != 0 {
			tx.willWait()
		}
		r.speculate(tx, e)
		outcome, ended = r.Outcome(r.adopt())
	} else if adopted, committed := r.runImplicit(e); committed {
		outcome, ended = r.Outcome(adopted)
	}
	outcome.Restless = settings.Active.Shake
	e.Record(site, outcome, ended)
	return outcome.Tasks > 0
}

func (r *round) recycle() {
	r.Clear()
	r.parent, r.body, r.tasks = nil, nil, participant.Cut(r.tasks, 0)
	idleRounds.Put(r)
}

// speculate runs the tasks, and leaves the parent as it was.
func (r *round) speculate(tx *Tx, e *tls.Execution) {
	r.parent = tx
	tx.dropFresh() // tasks tell shared memory from their own by their own fresh sets
	parent := tls.Parent{Engine: tx.txn, LogsReads: tx.Logs.AllReads, Implicit: r.implicit}
	if tx.locksLines() {
		tx.must(tx.admits.Unsettle())
	}
	if tx.pinner != nil {
		parent.Filter, parent.Tenure = &tx.Filter, tx.holder.Tenure()
	}
	if tx.buffered() {
		parent.Buffer = &tx.Logs.Writes
	}
	r.Speculate(parent, e, r.work)
	for _, worker := range r.workers {
		worker.Filter.Marks.Clear()
		worker.txn = nil
		worker.use(worker.chosen)
		worker.release()
	}
	r.workers = participant.Cut(r.workers, 0)
}

// noGoroutine keeps a descriptor claimed where no goroutine finds it.
const noGoroutine = ^gid.ID(0)

// taskSite takes what tasks would have a site learn.
var taskSite policy.Site

func (r *round) work(worker int) {
	serial, ok := r.Claim()
	if !ok {
		return
	}
	tx := claimDescriptor(gid.Current())
	tx.admits.Disappear()
	tx.Filter.Move(0)
	defer func() {
		tx.holder.Goroutine.Store(noGoroutine) // others may alert it until the round is over
		r.finished.Lock()
		defer r.finished.Unlock()
		r.workers = append(r.workers, tx)
	}()
	for ; ok; serial, ok = r.Claim() {
		t := &task{Task: r.Start(serial, worker, &tx.Filter, &tx.Logs.Writes), round: r}
		r.tasks = append(r.tasks, t)
		t.run(tx)
	}
}

func (t *task) run(tx *Tx) {
	tx.task, tx.Engine, tx.pinner, tx.startedIn = t, t.Task, nil, 0
	tx.start(&taskSite, policy.Buffers)
	tx.counters.Add(stats.Tasks)
	defer func() {
		_ = recover() // if it is real, the parent will meet it again
		t.hooks = *tx.extra()
		// Outside a transaction, a hook must run before the next iteration does.
		finished := t.merge != nil && tx.state == speculating && len(t.hooks.wakers) == 0 &&
			!(t.round.implicit && len(t.hooks.onCommit)+len(t.hooks.due) > 0)
		tx.dropFresh()
		t.made = tx.fresh.since(participant.Start)
		t.End(finished)
		tx.clear()
		tx.task = nil
	}()
	tx.must(t.Poll())
	t.round.body(tx, t.Chunk())
}

// BeginTask follows the part of a task that finds where the next one starts. That part
// must have no effects, since it runs again.
func (tx *Tx) BeginTask(more bool) {
	if tx.CheckRunning(); tx.hasHooks() || !tx.task.Pass(more) {
		tx.throw(needsExclusion)
	}
}

func (tx *Tx) hasHooks() bool {
	e := tx.extras
	return e != nil && len(e.onCommit)+len(e.onAbort)+len(e.due) > 0
}

// EndTask ends a task; see [tls.Task.Ran]. If the task counts, its parent calls merge.
func (tx *Tx) EndTask(left int, more, foreseen bool, merge func(*Tx)) {
	tx.task.Ran(left, more, foreseen)
	tx.task.merge = merge
}

// PutsOff reports whether tx is a task that must leave a write to the map at m to its
// parent, through PutOff, since others may be reading the map.
func (tx *Tx) PutsOff(m unsafe.Pointer) bool { return tx.task != nil && tx.sharesMap(m) }

// PutOff has the parent call write, which writes the given entry of the map m.
func (tx *Tx) PutOff(m unsafe.Pointer, entry participant.Part, write func(*Tx)) {
	tx.must(entry != participant.Unhashable)
	for _, part := range [...]participant.Part{entry, participant.Contents, participant.Length} {
		tx.task.StoreKey(part.Of(m))
	}
	participant.Note(&tx.task.mapWrites, tx.latest, write)
	tx.mapWrites++
}

// adopt gives the parent what the settled tasks did, and returns for how many it could.
func (r *round) adopt() (n int) {
	tx := r.parent
	tx.must(!r.Doomed())
	if tx.pinner != nil {
		r.adoptMarks()
	}
	// A write may make the parent an owner, which stops logging its reads.
	for byValues := tx.Logs.AllReads; n < r.Settled() && (!byValues || r.tasks[n].repeatReads(tx)); n++ {
		r.tasks[n].repeatWrites(tx)
	}
	return n
}

// adoptMarks makes sure that no commit since the parent's snapshot has changed what
// tasks read. A parent that logs its reads will compare values instead, unless they
// read a map, which has none: validation then goes by marks alone.
func (r *round) adoptMarks() {
	tx, byMarks := r.parent, !r.parent.Logs.AllReads
	for i := 0; tx.Logs.AllReads && i < r.Settled(); i++ {
		for _, key := range r.tasks[i].KeysRead {
			tx.logKeyRead(key)
			byMarks = true
		}
	}
	if byMarks && !tx.pinned() {
		r.MarkReads()
		tx.must(tx.txn.Confirm())
	}
}

// repeatReads makes t's reads those of its parent, and reports whether they still hold.
func (t *task) repeatReads(tx *Tx) bool {
	for i := range t.Reads.Words {
		now := t.Reads.Words[i]
		if tx.loadWord(&now); !now.SameValue(&t.Reads.Words[i]) {
			return false
		}
	}
	return true
}

// repeatWrites does in tx all that t has put off.
func (t *task) repeatWrites(tx *Tx) {
	tx.dropFresh() // a word may hold both fresh bytes and shared ones
	for _, o := range t.made {
		tx.listFresh(o)
	}
	for _, w := range t.Writes.Words {
		tx.storeWord(w)
	}
	for _, write := range t.mapWrites {
		write.Value(tx)
	}
	for _, hook := range t.hooks.onCommit {
		tx.OnCommit(hook.Value)
	}
	for _, hook := range t.hooks.onAbort {
		tx.OnAbort(hook.Value)
	}
	if len(t.hooks.due) > 0 {
		tx.extra().due = append(tx.extra().due, t.hooks.due...)
	}
	t.merge(tx)
}

// runImplicit runs the round outside any transaction, as one of its own. Plain code
// never waits for an owner, which may be waiting for it; so this gives up instead.
func (r *round) runImplicit(e *tls.Execution) (adopted int, committed bool) {
	time, admitted := defaultengine.TryAdmit(defaultengine.AsItIs)
	if !admitted {
		return 0, false
	}
	tx, mode := claimDescriptor(gid.Current()), admittedAt(time, policy.Brief)
	if tx.use(tx.chosen); mode&policy.Locking != 0 {
		tx.use(&tx.admits)
	} else if tx.pinner == nil {
		if mode = policy.Buffers; !tx.admits.TryAnnounce() {
			tx.release()
			return 0, false
		}
	}
	tx.txn.Begin(engine.Attempt{Time: time})
	tx.start(&taskSite, mode)
	defer func() {
		if !committed {
			if tx.state.unwinding() {
				_ = recover()
			}
			tx.state, tx.extra().onAbort = restarting, nil // their transactions are yet to run
			new(transaction).fail(tx, nil)
		}
	}()
	if r.speculate(tx, e); tx.pinner != nil {
		r.MarkReads()
		tx.must(tx.pinner.Pin(false))
		tx.writeInPlace()
	}
	adopted = r.adopt()
	if committed = tx.commit(); committed {
		transactions := 0
		for _, t := range r.tasks[:adopted] {
			transactions += t.Transactions
		}
		for range transactions - 1 {
			tx.counters.Add(stats.Commits)
		}
		tx.finish()
	}
	return adopted, committed
}

// ActingFor returns the goroutine whose work g does: g itself, unless it runs a task.
func ActingFor(g gid.ID) gid.ID {
	if tx := Of(g); tx != nil && tx.task != nil {
		return tx.task.round.parent.holder.Goroutine.Load()
	}
	return g
}
