package runtime

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/tls"
)

// A round runs tasks on behalf of a transaction, their parent.
//
// While they run the parent is frozen: its goroutine waits, and nothing
// changes its logs, its marks or, if it is the owner, memory. Tasks only read
// those, and keep their writes to themselves. So no task can see a value torn or
// a map changed by its own transaction. When all have ended, the parent makes the
// reads and writes of the settled ones its own, in order. Other transactions
// never meet a task, only its parent.
type round struct {
	tls.Round
	plan   *plannedRound
	body   func(*Tx, int)
	spares []mem.Span
	parent *Tx
	alone  bool // the parent exists only for this round

	tasks   []task
	workers []atomic.Pointer[Tx]

	// handedOn marks the reads of tasks whose results later ones may use. The lock
	// also covers snoops of the parent's marks, which note a culprit.
	handing  sync.Mutex
	handedOn hastm.Marks

	engine sync.Mutex // lets one task at a time use the parent's engine
	doomed bool       // guarded by engine: it has reported a conflict

	outcome tls.Outcome
	ended   bool // the statement has no more iterations
}

var idleRounds sync.Pool

func newRound(plan *plannedRound, spares []mem.Span, body func(*Tx, int)) *round {
	r, _ := idleRounds.Get().(*round)
	if r == nil {
		r = new(round)
	}
	r.plan, r.spares, r.body = plan, spares, body
	if len(r.tasks) < plan.Width {
		r.tasks = make([]task, plan.Width)
	}
	if len(r.workers) != plan.depth {
		r.workers = make([]atomic.Pointer[Tx], plan.depth)
	}
	return r
}

func (r *round) recycle() {
	if r.parent != nil {
		for i := range r.Claimed() {
			r.tasks[i].clear()
		}
	}
	r.body, r.spares, r.parent = nil, nil, nil
	r.alone, r.doomed, r.ended, r.outcome = false, false, false, tls.Outcome{}
	idleRounds.Put(r)
}

// noGoroutine keeps a descriptor claimed where no goroutine finds it.
const noGoroutine = ^gid.ID(0)

// run runs the tasks, and leaves the parent as it was.
func (r *round) run(parent *Tx) {
	r.parent = parent
	// Tasks tell shared memory from their own by their own fresh sets.
	parent.fresh.dropAll()
	parent.writes.Freeze()
	r.handedOn.Clear()
	stopWatching := r.watch()
	r.Run(r, r.plan.Width, r.plan.depth)
	stopWatching()
	for i := range r.workers {
		if tx := r.workers[i].Swap(nil); tx != nil {
			atomic.StoreUint32(&tx.watched, 0)
			tx.release()
		}
	}
}

func (r *round) Work(worker int) {
	serial, ok := r.Claim()
	if !ok {
		return
	}
	tx := claimDescriptor(gid.Current())
	r.workers[worker].Store(tx)
	// Others may alert it until the round is over.
	defer tx.goroutine.Store(noGoroutine)
	for ; ok; serial, ok = r.Claim() {
		r.tasks[serial].run(r, serial, tx)
	}
}

func (r *round) Valid(serial int) bool { return r.tasks[serial].catchUp(serial) }

func (r *round) Alert() {
	for i := range r.workers {
		if tx := r.workers[i].Load(); tx != nil {
			tx.alert()
		}
	}
}

// commit gives the parent what the settled tasks did.
func (r *round) commit() {
	tx, settled := r.parent, r.tasks[:r.Settled()]
	tx.mustSucceed(!r.doomed)
	if !tx.foreign {
		r.adoptMarks()
	}
	o := &r.outcome
	for i := range settled {
		t := &settled[i]
		if tx.cautious && !t.repeatReads(tx) {
			break
		}
		t.repeatWrites(tx)
		o.Tasks, o.Iterations, o.Work = o.Tasks+1, o.Iterations+t.iterations, o.Work+t.elapsed
		r.ended = !t.more
	}
	o.Failed = !r.ended && o.Tasks < r.Claimed()
	o.Blurred = o.Failed && r.tasks[o.Tasks].blurred
}

// adoptMarks makes sure that no commit since the parent's snapshot has changed what
// tasks read. A cautious parent will compare values instead, unless they read a
// map, which has none: validation then goes by marks alone.
func (r *round) adoptMarks() {
	tx := r.parent
	readMaps := false
	for i := 0; tx.cautious && i < r.Settled(); i++ {
		for _, key := range r.tasks[i].keysRead {
			tx.trackKey(key)
			readMaps = true
		}
	}
	if tx.owner || tx.cautious && !readMaps {
		return
	}
	if r.markReads(); mem.Race {
		tx.pin()
		tx.unpin()
	} else if !tx.current() {
		tx.extend()
	}
}

// marksSuffice reports whether the parent keeps no more of its reads than their lines.
func (r *round) marksSuffice() bool { return !r.parent.foreign && !r.parent.cautious }

func (r *round) markReads() {
	var read tls.Lines
	for i := range r.Settled() {
		read.AddAll(&r.tasks[i].read)
	}
	read.Mark(&r.parent.marks)
}

// runAlone runs the round outside any transaction, as one of its own, and
// reports whether that committed. Plain code never waits for the clock, whose
// holder may be waiting for it; so this gives up instead.
func (r *round) runAlone() (committed bool) {
	now := clock.Time.Load()
	if hastm.Held(now) {
		return false
	}
	var c course
	tx := claimDescriptor(gid.Current())
	tx.reset(&taskSite, now)
	if r.alone = true; engine.New != nil {
		if !tx.tryEnter() {
			tx.release()
			return false
		}
		tx.beginEntered(&taskSite, &c)
	}
	defer func() {
		if !committed {
			if tx.unwinding != running {
				_ = recover()
			}
			tx.onAbort = nil // their transactions are yet to run
			c.fail(tx, nil)
		}
	}()
	if r.run(tx); !tx.foreign && !r.ownSoon() {
		return false
	}
	r.commit()
	transactions := 0
	for i := range r.outcome.Tasks {
		transactions += r.tasks[i].transactions
	}
	if committed = tx.commit(); committed {
		for range transactions - 1 {
			tx.count(stats.Commits)
		}
		tx.finish()
	}
	return committed
}

// ownSoon is own for a parent that has done nothing itself, and must not wait.
func (r *round) ownSoon() bool {
	tx := r.parent
	r.markReads()
	t, ok := clock.AcquireSoon()
	if !ok {
		return false
	}
	if tx.validate(t, t+1) != hastm.Clean {
		clock.Unpin(t)
		return false
	}
	mapReaders.Drain()
	tx.owner = true
	tx.setSnapshot(t + 1)
	return true
}
