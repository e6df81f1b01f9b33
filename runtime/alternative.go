package runtime

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa"
)

// An attempt under another engine keeps both gates closed and buffers its writes,
// and its barriers go to Tx.other. For as long as it runs it is announced among
// the readers that the clock's holder waits for, so a serial attempt is simply an
// owner of the default engine.

// After this many conflicts, a transaction of another engine runs serially. Its
// contention manager gets more chances than the default engine's clock needs.
const maxOtherConflicts = 32

// An attempt that has polled this often is too long to lose that many times.
const longAttempt = 1 << 16

func (tx *Tx) beginOther(site *Site, c *course) {
	if !tx.tryEnter() {
		tx.enterLater()
	}
	tx.beginEntered(site, c)
}

func (tx *Tx) beginEntered(site *Site, c *course) {
	if tx.ownEngine == nil {
		tx.ownEngine = engine.New(tx.count)
	}
	tx.use(tx.ownEngine)
	tx.polls = 0
	tx.other.Begin(engine.Attempt{
		Conflicts: int(c.conflicts), Memo: c.memo(),
		ReadOnly: site.Flags&ReadOnly != 0, Snapshot: site.Flags&Snapshot != 0,
	})
}

// tryEnter announces the attempt, unless the clock is held.
func (tx *Tx) tryEnter() bool {
	if mapReaders.Enter(tx.stripe); hastm.Held(clock.Time.Load()) {
		mapReaders.Leave(tx.stripe)
		return false
	}
	return true
}

// An attempt that serial ones shut out this often in a row queues among them.
const maxEntryTries = 4

func (tx *Tx) enterLater() {
	for range maxEntryTries {
		if clock.AwaitFree(); tx.tryEnter() {
			return
		}
	}
	t := clock.Acquire()
	mapReaders.Enter(tx.stripe)
	clock.Unpin(t)
}

// use sends the attempt's barriers to other.
func (tx *Tx) use(other engine.Txn) {
	tx.other, tx.foreign, tx.buffering, tx.cautious, tx.hasExtras = other, true, true, false, true
	if atomic.LoadUint32(&tx.watched) == 0 {
		atomic.StoreUint32(&tx.watched, 1)
	}
	tx.setGates()
}

func (c *course) memo() engine.Memo {
	if c.waiting == nil {
		return engine.Memo{}
	}
	return c.waiting.memo
}

func (tx *Tx) mustSucceed(ok bool) {
	if !ok {
		tx.throw(conflicted)
	}
}

// directReader returns the attempt's engine, if Load may copy values by its leave.
// That saves most of the cost of a read. The race detector would report such a
// copy, though it is checked afterwards.
func (tx *Tx) directReader() (*lsa.Txn, bool) {
	reader, ok := tx.other.(*lsa.Txn)
	return reader, ok && !mem.Race && tx.unwinding == running && !tx.shaken
}

// The engine is given tx.word, since an argument of an interface's method escapes.
func (tx *Tx) loadOther(w *mem.Word, kind readKind) {
	committed := &tx.word
	*committed = *w
	if tx.writes.Len() > 0 {
		if committed.Mask = tx.writes.Overlay(w); committed.Mask == 0 {
			return
		}
	}
	tx.mustSucceed(tx.other.Load(committed, kind == tracked))
	if mem.Race {
		tx.other.ShowRead(committed)
	}
	w.Merge(committed, committed.Mask)
	if kind == postponed {
		tx.fastReads.Add(*committed)
	}
}

func (tx *Tx) storeOther(w mem.Word) {
	tx.word = w
	tx.mustSucceed(tx.other.Store(&tx.word))
}

func (tx *Tx) releaseOther(w mem.Word) {
	tx.word = w
	tx.other.Release(&tx.word)
}

// undoOther takes back the buffered writes from position first on.
func (tx *Tx) undoOther(first int) {
	if first < tx.writes.Len() {
		dropped := append([]mem.Word(nil), tx.writes.Words[first:]...)
		tx.writes.Cut(first)
		tx.other.Undo(dropped, &tx.writes)
	}
}

func (tx *Tx) commitOther() bool {
	if !tx.other.Commit(&tx.writes) {
		tx.unwinding = conflicted
		return false
	}
	if tx.writes.Len() > 0 && !sleepers.Empty() {
		tx.wakeFromOther()
	}
	mapReaders.Leave(tx.stripe)
	tx.other.End()
	tx.writes.Reset()
	return true
}

// The clock's holder touches the sleepers only once no attempt is announced. So
// announced ones miss no sleeper, and need only this lock among themselves.
var wakingOthers sync.Mutex

// wakeFromOther never waits for the clock: the holder may have seen this commit,
// and be waiting for its goroutine.
func (tx *Tx) wakeFromOther() {
	wakingOthers.Lock()
	defer wakingOthers.Unlock()
	t := clock.Time.Load()
	pinned := !hastm.Held(t) && clock.TryAcquire(t)
	if starved := tx.wakeSleepers(0, pinned); starved != nil {
		starved.Choose()
	} else if pinned {
		clock.Unpin(t)
	}
}

func (c *course) abortOther(tx *Tx) {
	if tx.unwinding == conflicted && tx.polls >= longAttempt && c.conflicts >= maxConflicts {
		c.serial = true
	}
	tx.other.Abort()
	mapReaders.Leave(tx.stripe)
	tx.writes.Reset()
	if memo := tx.other.End(); memo != (engine.Memo{}) {
		c.wait().memo = memo
	}
}

// Poll lets a loop or a recursion that makes no access be stopped, if it is
// computing on values that have turned out wrong.
func Poll(tx *Tx) {
	if atomic.LoadUint32(&tx.watched) != 0 {
		if tx.polls++; tx.polls%pollInterval == 0 {
			tx.poll()
		}
	}
}

const pollInterval = 1024

//go:noinline
func (tx *Tx) poll() {
	tx.checkRunning()
	tx.mustSucceed(!tx.foreign || tx.other.Poll())
}
