package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/tls"
)

// A task runs one chunk of iterations on a descriptor of its own, whose barriers
// come to it as they would to another engine.
type task struct {
	taskState

	reads, writes mem.Log
	keysRead      []uintptr
	keysWritten   map[uintptr]bool
	mapWrites     []mapWrite
}

type taskState struct {
	round  *round
	tx     *Tx // while it runs
	serial int
	seen   int // it has caught up with this many tasks

	hasTurn  bool
	glancing bool
	marked   bool // it has read something while glancing
	blind    bool // a //tm:pure function may have read memory
	blurred  bool // it failed on marks alone
	wrote    bool
	inherits bool      // a task that it has caught up with wrote
	recent   [64]int32 // by address: a position in reads, plus one

	glanced, read, written, inherited tls.Lines

	began, elapsed int64
	checked        int64 // how long it had run when astray last looked
	iterations     int
	transactions   int  // outermost ones, if the round is alone
	more           bool // iterations follow its last
	foreseen       bool // and the next task starts at the first of them
	merge          func(*Tx)

	onCommit, onAbort, due []func()
}

func (t *task) clear() {
	t.taskState = taskState{}
	t.reads.Reset()
	t.writes.Reset()
	t.keysRead, t.keysWritten, t.mapWrites = emptied(t.keysRead), nil, emptied(t.mapWrites)
}

// run runs t, which holds the turn, on tx.
func (t *task) run(r *round, serial int, tx *Tx) {
	t.round, t.serial, t.tx, t.hasTurn, t.began = r, serial, tx, true, host.Nanotime()
	tx.reset(&taskSite, r.parent.snapshot)
	tx.task = t
	tx.use((*taskEngine)(t))
	tx.count(stats.Tasks)
	unbuffered := r.parent.owner || r.parent.writes.Len() == 0
	t.glancing = r.marksSuffice() && unbuffered && !r.plan.Exact && len(r.spares) == 0
	defer func() {
		_ = recover() // if it is real, the parent will meet it again
		t.end()
	}()
	tx.mustSucceed(t.poll())
	r.body(tx, r.plan.Chunk)
}

// taskSite takes what tasks would have a site learn.
var taskSite Site

// BeginTask follows the part of a task that finds where the next one starts.
// more says whether there is a next one.
func BeginTask(tx *Tx, more bool) {
	t := tx.task
	if tx.checkRunning(); t.wrote || len(tx.onCommit)+len(tx.onAbort)+len(tx.due) > 0 {
		t.giveUp() // the step has effects, which must not happen twice
	}
	t.handOn()
	t.hasTurn, t.transactions = false, 0
	t.round.Pass(more)
}

// EndTask ends a task that has run all but left of its iterations. more says
// whether the statement goes on, and foreseen whether from where BeginTask was
// told. If the task counts, its parent calls merge.
func EndTask(tx *Tx, left int, more, foreseen bool, merge func(*Tx)) {
	t := tx.task
	t.iterations, t.more, t.foreseen, t.merge = t.round.plan.Chunk-left, more, foreseen, merge
}

// giveUp leaves t's iterations to its parent.
func (t *task) giveUp() { t.tx.throw(needsMemory) }

// end takes what t did from its descriptor, and reports to the round.
func (t *task) end() {
	r, tx := t.round, t.tx
	// Alone, a hook must run before the next iteration does.
	finished := t.merge != nil && tx.unwinding == running && len(tx.wakers) == 0 && !(r.alone && len(tx.onCommit)+len(tx.due) > 0)
	if finished {
		if !r.parent.foreign && (t.glancing || !r.parent.owner) {
			t.read.Set(&tx.marks)
		}
		if t.glancing {
			t.glancing, t.glanced = false, t.read
		}
		if t.wrote {
			t.handOn()
		}
		t.writes, tx.writes = tx.writes, t.writes
		t.writes.Freeze()
		for _, a := range tx.actions {
			t.mapWrites = append(t.mapWrites, a.(mapWrite))
		}
		t.onCommit, t.onAbort, t.due = tx.onCommit, tx.onAbort, tx.due
		t.elapsed = host.Nanotime() - t.began
	}
	tx.writes.Reset()
	tx.clearExtras()
	tx.task, tx.other, t.tx = nil, nil, nil
	if t.hasTurn {
		r.Pass(false)
	}
	if !finished {
		r.Cancel(t.serial)
		return
	}
	if !t.more || !t.foreseen {
		r.Cancel(t.serial + 1)
	}
	r.Finish(t.serial)
}

// leftNested follows a nested transaction that has committed.
func (t *task) leftNested() {
	if t.tx.depth == 0 {
		t.transactions++
	}
}

// repeatReads makes t's reads those of a cautious parent, and reports whether
// they still hold.
func (t *task) repeatReads(tx *Tx) bool {
	if mem.Race && !tx.owner {
		tx.pin()
		defer tx.unpin()
	}
	for i := range t.reads.Words {
		now := t.reads.Words[i]
		if tx.loadWord(&now, tracked); !now.SameValue(&t.reads.Words[i]) {
			return false
		}
	}
	return true
}

// repeatWrites does in tx all that t has put off.
func (t *task) repeatWrites(tx *Tx) {
	tx.fresh.dropAll() // a word may hold both fresh bytes and shared ones
	for _, w := range t.writes.Words {
		tx.storeWord(w)
	}
	for _, w := range t.mapWrites {
		w.repeat(tx)
	}
	if len(t.onCommit)+len(t.onAbort)+len(t.due) > 0 {
		e := tx.rare()
		e.onCommit, e.onAbort, e.due = append(e.onCommit, t.onCommit...), append(e.onAbort, t.onAbort...), append(e.due, t.due...)
	}
	t.merge(tx)
}

func (tx *Tx) storeWord(w mem.Word) {
	if !tx.owner && tx.buffering {
		if tx.writes.Put(&w, tx.writeFloor); tx.foreign {
			tx.storeOther(w)
		}
		tx.gate, tx.fastGate = closed, closed
		return
	}
	if tx.own(); !tx.irrevocable && (tx.writes.Len() < mem.LongLog || !tx.writes.Covers(&w, tx.writeFloor)) {
		old := w
		old.Fetch()
		tx.writes.AddCopy(&old)
	}
	w.Store()
}

func (t *task) touchesSpare(word unsafe.Pointer) bool {
	for _, spare := range t.round.spares {
		if overlaps(spare, word) {
			return true
		}
	}
	return false
}

// actingFor returns the goroutine whose work g does: g itself, unless it runs a task.
func actingFor(g gid.ID) gid.ID {
	if tx := descriptorOf(g); tx != nil && tx.task != nil {
		return tx.task.round.parent.goroutine.Load()
	}
	return g
}
