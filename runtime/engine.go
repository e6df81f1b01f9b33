package runtime

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// The default engine.
//
// An attempt has a snapshot: a time at which all it has read was current. A
// read counts only if the clock still shows the snapshot after the load; it then
// marks its line. When the clock has moved, the attempt snoops the commits that
// it missed. If none wrote a marked line it extends its snapshot. Otherwise it
// restarts, unless it is cautious and its logged values all still stand.
//
// To write, an attempt takes the clock at its snapshot and becomes the owner:
// it changes memory in place, logs the old values, and cannot conflict. A
// buffering attempt puts that off until its commit, and one that runs alone
// (alone.go) is the owner from its start. A Short keeps this protocol with no
// descriptor.
//
// Memory thus changes only under the clock, and only on behalf of an attempt
// whose reads are current. No one can write to data after a commit has made it
// private, and a stale reader discards what it loads there: privatization and
// publication are safe with no quiescence.
//
// Under the race detector every load is made with the clock pinned, so that the
// detector sees it ordered as a mutex would order it.
var (
	clock      hastm.Clock
	mapReaders hastm.Readers
	sleepers   wait.Table // guarded by clock
)

// startTime returns the first snapshot of the next attempt, which is odd if the
// clock is held for it.
func (c *course) startTime(alone bool) uint64 {
	switch {
	case c.holding:
		c.holding = false
		return clock.Passed() + 1
	case c.serial || alone:
		return clock.Acquire() + 1
	default:
		return clock.AwaitFree()
	}
}

func (tx *Tx) reset(site *Site, t uint64) {
	tx.site, tx.snapshot, tx.gate, tx.fastGate = site, t, t, t
	tx.modes, tx.level = modes{}, level{}
	if tx.marks.Clear(); site.Flags&Sealed == 0 {
		engine.ExpectReentry()
	}
}

func (tx *Tx) chooseModes(habit uint32, c *course) {
	tx.owner = hastm.Held(tx.snapshot)
	tx.exact = Flags(habit)&Exact != 0 || c.exact
	tx.cautious = tx.exact || c.conflicts > 0 && !tx.owner
	tx.buffering = Flags(habit)&Buffered != 0 || habit >= longWriter
	if settings.Active.Shake {
		tx.shakeModes()
	}
	tx.hasExtras = tx.cautious || tx.buffering || tx.shaken || settings.Active.Rerun
	c.handOverBlame(tx)
	if tx.owner {
		mapReaders.Drain()
		c.handOverLock(tx)
	} else if engine.New != nil {
		tx.beginOther(tx.site, c)
	}
	tx.setGates()
}

// setGates opens the inline barriers as far as the present modes allow.
func (tx *Tx) setGates() {
	undisturbed := tx.owner && !tx.shaken && tx.unwinding == running
	tx.logsPlainly, tx.unwatched = undisturbed && !tx.irrevocable, undisturbed && !tx.cautious
	tx.setRoom()
	tx.gate, tx.fastGate = tx.snapshot, tx.snapshot
	if tx.cautious {
		tx.gate = closed
	}
	if tx.depth > 0 && !tx.irrevocable {
		tx.fastGate = closed
	}
	if tx.shaken || tx.foreign || tx.unwinding != running || !tx.owner && tx.writes.Len() > 0 {
		tx.gate, tx.fastGate = closed, closed
	}
}

func (tx *Tx) setRoom() {
	if tx.room = 0; tx.logsPlainly && tx.fresh.added == 0 {
		tx.room = tx.writes.Room()
	}
}

// fetch gives w a value that belongs to the snapshot, which it may extend.
func (tx *Tx) fetch(w *mem.Word) {
	for tries := 0; ; tries++ {
		w.Fetch()
		if tx.current() {
			return
		}
		if tries == maxExtensionTries {
			tx.own()
		} else {
			tx.extend()
		}
	}
}

// current reports whether the loads made so far belong to the snapshot.
func (tx *Tx) current() bool {
	tx.fence.Loads()
	return clock.Time.Load() == tx.snapshot
}

// A reader that writers outrun this often in a row stops them.
const maxExtensionTries = 8

// extend moves the snapshot to a later time, or restarts the transaction.
func (tx *Tx) extend() {
	clock.Heed()
	for range maxExtensionTries {
		if clock.Crowded() && hastm.Held(clock.Time.Load()) {
			tx.throw(conflicted)
		}
		now := clock.AwaitFree()
		switch tx.validate(now, now) {
		case hastm.Clean:
			tx.setSnapshot(now)
			return
		case hastm.Hit:
			tx.throw(conflicted)
		}
	}
	tx.pin()
	tx.unpin()
}

func (tx *Tx) setSnapshot(t uint64) {
	if t&^1 != tx.snapshot&^1 {
		tx.count(stats.Extensions)
	}
	tx.snapshot = t
	tx.setGates()
}

// validate reports whether all reads still stand at the even time to. The clock
// reads now.
func (tx *Tx) validate(to, now uint64) hastm.Verdict {
	if to == tx.snapshot {
		return hastm.Clean
	}
	verdict := clock.Snoop(&tx.marks, &tx.fence, tx.snapshot, to, now)
	// A map cannot be compared: it may have been made private, changed and linked again.
	if verdict != hastm.Hit || !tx.cautious || len(tx.keyReads) > 0 {
		return verdict
	}
	if changed := tx.reads.FirstChanged(); changed != nil {
		tx.marks.Culprit = hastm.LineOf(uintptr(changed.Addr))
		return hastm.Hit
	}
	// A writer in place may have put back a value only for the moment.
	if tx.fence.Loads(); clock.Time.Load() != now {
		return hastm.Moved
	}
	return hastm.Clean
}

// tryPin takes the clock with all reads valid. It fails on a conflict, and rather
// than join a crowd, in which each would keep a descriptor.
func (tx *Tx) tryPin() bool {
	if clock.TryAcquire(tx.snapshot) {
		tx.snapshot++
		return true
	}
	if clock.Crowded() {
		return false
	}
	t := clock.Acquire()
	if tx.validate(t, t+1) != hastm.Clean {
		clock.Unpin(t)
		return false
	}
	tx.setSnapshot(t + 1)
	return true
}

// pin stops writers until unpin. Nothing in between may throw.
func (tx *Tx) pin() {
	if !tx.tryPin() {
		tx.throw(conflicted)
	}
}

func (tx *Tx) unpin() {
	tx.snapshot--
	clock.Unpin(tx.snapshot)
	tx.setGates()
}

// ownAtOnce is own for an attempt in no special mode, if the clock has not moved.
func (tx *Tx) ownAtOnce() bool {
	if tx.owner || !clock.TryAcquire(tx.snapshot) {
		return false
	}
	tx.snapshot++
	tx.gate, tx.owner, tx.logsPlainly, tx.unwatched, tx.room = tx.snapshot, true, true, true, tx.writes.Room()
	mapReaders.Drain()
	return true
}

// own makes the transaction the owner, with memory up to date.
func (tx *Tx) own() {
	if tx.owner {
		return
	}
	if tx.foreign {
		tx.throw(needsMemory)
	}
	tx.pin()
	if tx.fastReads.Len() > 0 && !tx.fastReads.Unchanged() {
		tx.unpin()
		tx.throw(conflicted)
	}
	mapReaders.Drain()
	tx.owner, tx.cautious = true, tx.cautious && tx.exact
	// Each new value changes places with the old one, so that the positions
	// which nested levels remember stay right.
	for i := range tx.writes.Words {
		tx.writes.Words[i].Swap()
	}
	tx.setGates()
}

// commitPlain is commit for an owner in no special mode, with a short log and no
// sleeper to wake. It reports whether this is one.
func (tx *Tx) commitPlain() bool {
	words := tx.writes.Words
	if !tx.owner || !tx.writes.Modest() || !sleepers.Empty() && sleepers.MayWatch(words) {
		return false
	}
	tx.writes.Abandon()
	var lines hastm.Lines
	for i := range words {
		more, fits := lines.With(uintptr(words[i].Addr))
		if !fits {
			tx.releaseMany(lines, words[i:])
			return true
		}
		lines = more
		words[i].Wipe()
	}
	if clock.ReleaseFew(tx.snapshot-1, lines) {
		tx.noteLongHold()
	}
	return true
}

// releaseMany ends commitPlain, which has found lines and has yet to look at words.
func (tx *Tx) releaseMany(lines hastm.Lines, words []mem.Word) {
	m := hastm.StartCommit(tx.snapshot - 1).With(lines)
	for i := range words {
		m = clock.Add(m, uintptr(words[i].Addr))
		words[i].Wipe()
	}
	if _, waited := clock.Release(m); waited {
		tx.noteLongHold()
	}
}

// commit makes the attempt's writes final. If it fails, the attempt is unwinding.
func (tx *Tx) commit() bool {
	if !tx.owner {
		if tx.foreign {
			return tx.commitOther()
		}
		if tx.writes.Len() == 0 && !mem.Race {
			return true
		}
		return tx.commitBuffer()
	}
	if len(tx.locks) > 0 {
		tx.commitLocks()
	}
	tx.publish(0, wakeOrPass)
	tx.writes.Reset()
	return true
}

func (tx *Tx) commitBuffer() bool {
	if !tx.tryPin() {
		tx.unwinding = conflicted
		return false
	}
	if tx.writes.Len() == 0 {
		tx.unpin()
		return true
	}
	tx.writeBack(0)
	tx.publish(0, wakeOrPass)
	tx.writes.Reset()
	tx.losses -= min(tx.losses, 1)
	if tx.probe++; tx.probe%probeInterval == 0 {
		tx.site.forgetLongHolds()
	}
	return true
}

// writeBack stores the buffered words from position first on. The clock is pinned.
func (tx *Tx) writeBack(first int) {
	mapReaders.Drain()
	words := tx.writes.Words[first:]
	for i := range words {
		words[i].Store()
	}
}

func (tx *Tx) writtenLines(first int) hastm.Commit {
	m := hastm.StartCommit(tx.snapshot - 1)
	for i, last := first, ^uintptr(0); i < len(tx.writes.Words); i++ {
		if addr := uintptr(tx.writes.Words[i].Addr); addr>>hastm.LineShift != last {
			m, last = clock.Add(m, addr), addr>>hastm.LineShift
		}
	}
	return m
}

type wakeMode uint8

const (
	wakeNone wakeMode = iota
	wakeOnly
	wakeOrPass // a starved sleeper may be given the clock
)

// publish tells readers and sleepers of the words from position first on and of
// all else that the attempt wrote, and lets go of the clock.
func (tx *Tx) publish(first int, wake wakeMode) {
	m := tx.writtenLines(first)
	for _, key := range tx.keyWrites {
		m = clock.Add(m, key)
	}
	if tx.wroteUnknown() {
		m = m.Everything()
	}
	if wake != wakeNone && !sleepers.Empty() {
		if starved := tx.wakeSleepers(first, wake == wakeOrPass); starved != nil {
			clock.Pass(m)
			starved.Choose()
			return
		}
	}
	var waited bool
	if tx.snapshot, waited = clock.Release(m); waited && tx.owner {
		tx.noteLongHold()
	}
}

// wroteUnknown reports whether the logs may lack some of the attempt's writes.
func (tx *Tx) wroteUnknown() bool { return tx.irrevocable || tx.coarse || len(tx.kept) > 0 }

// rollBack undoes the whole attempt and lets go of the clock.
func (tx *Tx) rollBack() {
	tx.undoTo(&savepoint{})
	tx.writes.Reset()
	if tx.owner {
		tx.releaseLocks()
		if len(tx.kept) > 0 && !tx.asleep {
			tx.publish(0, wakeOnly)
		} else {
			tx.publish(0, wakeNone)
		}
	}
}
