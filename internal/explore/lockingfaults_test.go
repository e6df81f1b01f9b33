package explore

import "slices"

// lockingFaults has one for each step of the default engine's locking regime.
var lockingFaults = slices.Concat(
	under(" locked", recordFaults...), under(" shared", revocationFaults...), under(" changing", startFaults...),
	under(" protocol", slices.Concat(stateFaults, biasFaults, waitFaults, stopFaults, ioFaults, keyFaults, seatFaults)...),
)

var recordFaults = []patch{
	{"a record is taken with no compare-and-swap", "lost update",
		"!record.CompareAndSwap(r, tenure)", "(!FAULT && OLD || FAULT && record.Swap(tenure) == 1)"},
	{"the short cut takes a record that is held", "lost update", "r&hastm.Taken != 0 || hastm.IsShared(addr)", "!FAULT && OLD"},
	{"a locked line is read with a mark", "opacity", "!= tx.core.Filter.Gate || !ok", "OLD && !FAULT"},
	{"a group reads a locked line", "grouped reads", "last *L) bool {\n	return tx.core.Filter.Shared == 0", "OLD || FAULT"},
	{"a group needs only its first record", "grouped reads",
		"func HoldsBoth[F, L any](tx *Tx, first *F, last *L) bool {", returns("Holds(tx, first)")},
	{"a wide value needs only its first record", "wide value", "func HoldsWide[T any](tx *Tx, p *T) bool {", returns("Holds(tx, p)")},
	{"an old twin's group reads a locked line", "grouped reads of an old twin", "f.Gate || f.Shared != 0", "OLD && !FAULT"},
	{"a buffer is stored with no records", "lost update", "ok && t.locking() && i < len(words)", never},
	{"records are freed before the undo", "undone writes",
		"	var spared []mem.Word\n", "OLD if FAULT && tx.locksLines() { tx.admits.End() };"},
	{"a map is written with no record", "map entries", "func (t *Txn) HoldMap(m uintptr) bool {", returns("true")},
	{"a short form reads a locked line", "short reader", "func MayRead[T any](s Short, p *T) bool {", returns("true")},
	{"a short form writes under the clock alone", "short against long",
		"s.time < hastm.LockingBit && hastm.Global.TryAcquire", "(FAULT || s.time < hastm.LockingBit) && hastm.Global.TryAcquire"},
	{"a short lookup borrows no record", "short lookup", "func Borrow(m uintptr, last bool) (Loan, bool) {", returns("Loan{}, true")},
	{"a short lookup keeps its record", "short lookup", "loan.Return()", skipped},
	{"a strong read ignores the state", "strong read", "Current() == nil && MayRead(s, p)", "(OLD || FAULT && !hastm.Held(s.time))"},
	{"a task reads a locked line", "split beside a writer", "func (t *Task) mayRead(addr uintptr) bool {", returns("true")},
}

var revocationFaults = []patch{
	{"the state is loaded after the value", "undone writes",
		"TableMask].Load() != 0\n	v = *p\n", "OLD if FAULT { ok = tx.core.Filter.Shared == 0 || hastm.IsShared(uintptr(unsafe.Pointer(p))) };"},
	{"a shared line is not revoked", "opacity", "revokes && !t.revoke(", "!FAULT && OLD"},
	{"a revocation leaves the state shared", "opacity", "hastm.SetState(l.addr, hastm.Locked)", skipped},
	{"a revocation publishes nothing", "opacity", "published = hastm.Global.Add(published, addr)", skipped},
	{"a revocation looks for no visible reader", "write skew", "readers = t.holder.Readers(readers, addr)", skipped},
	{"a revocation does not wait for map readers", "map privatization",
		"		hastm.MapReaders.Drain()\n		hastm.Global.Release(published)", "if !FAULT { hastm.MapReaders.Drain() }; hastm.Global.Release(published)"},
	{"a revocation that is given up leaves the line locked", "write skew", "range t.held[first:] {", "OLD if FAULT { l.state = hastm.Locked };"},
	{"a revocation that is given up keeps its record", "write skew",
		"func (t *Txn) giveBack(first int) {", "OLD if FAULT { t.held = t.held[:first] };"},
	{"an attempt settles unlisted", "strong update", "t.holder.List()", skipped},
	{"an attempt settles unseen", "privatization", "t.presence = t.presenceOfStyle()", "OLD; if FAULT { t.presence = hastm.Invisible }"},
	{"an attempt settles with no validation", "write skew", "!t.filter.Current()) && !t.extend()", "OLD && !FAULT"},
	{"values are compared in lines that are held", "opacity", "!t.sharesReads()", "(!FAULT && OLD)"},
	{"a sleeper does not settle", "wake-up", "if !tx.pinner.Pin(true) {", "if !FAULT && !tx.pinner.Pin(true) {"},
	{"a parent stays settled while its tasks read", "split beside a writer", "tx.must(tx.admits.Unsettle())", "if FAULT { tx.admits.Pin(true) } else { OLD }"},
}

var startFaults = []patch{
	{"an attempt locks lines in the clock's regime", "opacity",
		"t = c.finish(StartCommit(t).Everything()) ^ LockingBit", "if FAULT { t &^= 1; c.Time.Store(t + 1); return t }; OLD"},
	{"the regime starts beside a map reader", "map privatization", "	if !Locking(t) {\n		MapReaders.Drain()", "if !Locking(t) { if !FAULT { MapReaders.Drain() }"},
	{"values are compared across the start", "opacity", "hastm.Locking(to) != t.locking()", never},
}

var stateFaults = []patch{
	{"a line is shared with no record", "sharing beside a taker", "record.CompareAndSwap(r, Borrowed)", "(FAULT || OLD)"},
	{"a line that is held is shared", "sharing beside a taker", "Holding(r) != nil", never},
	{"the short cut keeps a line that has just been shared", "sharing beside a settled taker", "	if hastm.IsShared(addr) { // someone", "if hastm.IsShared(addr) && !FAULT { //"},
	{"a record is freed before its line is shared", "sharing again",
		"		if shares {\n", "OLD if FAULT { h.free(record, tenure); hastm.SetState(l.addr, hastm.Shared); continue };"},
	{"a reader is not asked to share", "sharing by request", "blocker.Ask(ToShare)", skipped},
	{"a record is shared with no mark", "sharing by request", "t.filter.Marks.Add(l.addr)", skipped},
	{"a reader revokes a line that it has waited for", "io holds up no one else", "revokes || writes; !writes", "revokes || writes || FAULT; !writes && !FAULT"},
	{"a settled attempt reads with no mark", "settling again", "t.filter.Marks.Has(hastm.LineOf(l.first))", always},
	{"an unsettled attempt uses its lines", "settling again before a write",
		"f.Tenure, f.Mine = 0, 0", "if FAULT && Locking(t) && f.Snapshot != 0 { f.Tenure = 0; return }; OLD"},
	{"a steady reader leaves no mark", "steady reader", "		marks.Add(addr)\n", skipped + ";"},
	{"a steady reader does not look at the state again", "wait-die on marks", "	return hastm.IsShared(addr)\n", "return hastm.IsShared(addr) || FAULT\n"},
	{"a steady attempt begins unseen", "steady reader", "a.Style&engine.Steady != 0", never},
	{"a revoker that has waited does not publish again", "yielding to a revoker", "published := hastm.StartCommit(now)",
		"if FAULT && !first { hastm.Global.Unpin(now); return true }; OLD"},
	{"a revoker that has waited does not look again", "settling after a yield", "gone && mark.Blocker() == nil", "(OLD || FAULT && !first)"},
	{"a reader does not yield", "yielding and waiting", "		t.disappear()\n	}\n}\n\n// ShareReads", "if !FAULT { t.disappear() } } }\n// ShareReads"},
	{"a reader yields and stays settled", "yielding a record", "if t.Unsettle() {\n", "if FAULT || t.Unsettle() {\n"},
	{"a writer yields", "yielding after a write", "|| t.wroteInPlace()", "OLD && !FAULT"},
	{"an open child keeps its records", "open child", "t.locking() {\n		t.Yield()", "t.locking() { if !FAULT { t.Yield() }"},
	{"a holder is dropped while it is claimed", "idle holders", "Visitor) {\n			kept = append(kept, l)", "Visitor) { if !FAULT { kept = append(kept, l) }"},
	{"a dropped holder takes itself for listed", "idle holders", "h.listed = false", skipped},
}

var biasFaults = []patch{
	{"a bias is taken from an attempt that runs", "bias", "func (h *Holder) endTenure(tenure Record) (ended bool) {", returns("true")},
	{"a bias is taken and its tenure goes on", "bias", "h.Tenure() == tenure", never},
	{"a biased attempt begins settled though it is not visible", "running alone", "t.holder.Is(t.presenceOfStyle())", always},
	{"an attempt that may wait keeps a bias", "bias that is left behind", "func (t *Txn) endTenure() {", returns("")},
	{"a biased attempt is not evicted", "eviction", "blocker.Ask(ToMakeWay)", skipped},
	{"an eviction alerts no one", "eviction", "h.filter.Alert()", skipped},
}

var waitFaults = []patch{
	{"the younger waits too", "wait-die", "t.holder.Precedes(blocker)", always},
	{"an attempt that has reserved a line still waits for anyone", "wait-die", "t.style&^engine.Empty, hastm.Obstacle{}", "OLD; if FAULT { t.style |= engine.Empty }"},
	{"a waiter parks with no second look", "wait-die", "o.Blocker() == h", always},
	{"a holder wakes no one", "wait-die", "mem.StoreRelease(&h.Goroutine, 0); h.wanted.Load() != 0", "OLD && !FAULT"},
	{"an attempt gets no age", "writer beside a busy writer", "t.holder.Age.Store(a.Age)", "OLD; if FAULT { t.holder.Age.Store(hastm.Youngest) }"},
	{"a record is not handed over", "writer beside a busy writer", "t.holder.HandOver()", skipped},
	{"a record that was handed over is freed", "hand-over", "r&^hastm.Flags != tenure {", "!FAULT && OLD"},
	{"a loser waits to see the line free", "writer beside a busy writer", "timedOut || !w.once", always},
	{"a revoker waits for the next attempt's marks", "writer beside a busy reader of an alias",
		"	return h.isVisible() && m.Epoch == epoch", "if FAULT { epoch = m.Epoch }; OLD"},
	{"an attempt parks with a mutex", "waiting with a mutex", "func (t *Txn) BeImpatient() {", returns("")},
	{"a turnstile is not left", "turnstile", "t.turn.Unlock()", skipped},
	{"a bequest is not passed on", "bequest", "b.Pass(t.filter.Tenure)", skipped},
	{"an heir forgets its lines", "bequest", "range b.Lines {\n		t.held", "range b.Lines { if FAULT { break }; t.held"},
	{"a bequest wakes no one", "bequest beside a rival", "b.holder.Wake()", skipped},
}

var stopFaults = []patch{
	{"the regime stops beside a visible attempt", "running alone", "if h != self && ", "OLD !FAULT && "},
	{"a stop that is given up leaves the regime stopped", "stopping beside a writer", "return c.switchRegime(t), false", "if FAULT { return t, false }; OLD"},
	{"a stop wakes no waiter", "running alone beside a waiter", "		if h.Wanted() {\n			h.Wake()", "if h.Wanted() && !FAULT { h.Wake()"},
	{"a waiter parks after the stop", "running alone beside a waiter", "hastm.Locking(hastm.Global.Time.Load()) &&\n", "(FAULT || hastm.Locking(hastm.Global.Time.Load())) &&\n"},
	{"an attempt unsettles after the stop", "running alone beside a settled reader", "if !hastm.Locking(now) {", "if !hastm.Locking(now) && !FAULT {"},
	{"one that runs alone keeps its records", "running alone beside a waiter", "t.style&engine.Excludes != 0", never},
}

var ioFaults = []patch{
	{"two are irrevocable at once", "io beside io", "	if !t.takeToken() {\n		return false, true", "if !t.takeToken() && !FAULT { return false, true"},
	{"io lets go of the token", "io beside one that runs alone",
		"func (t *Txn) prevail() {", "OLD if FAULT { t.style &^= engine.HasToken; hastm.Token.Unlock() };"},
	{"the token is kept", "io beside io", "t.style&engine.HasToken != 0 {\n		hastm.Token.Unlock()", "!FAULT && OLD"},
	{"io is not the oldest", "io beside an older writer", "t.holder.Age.Store(hastm.Oldest)", skipped},
	{"io is not steady", "io reads a shared line", "t.presence = hastm.Lasting", "OLD; if FAULT { t.style &^= engine.Steady }"},
	{"io shares what it has written", "io beside an older writer", "r&hastm.Written == 0 && !l.byKey", always},
	{"a committed attempt holds up the oldest", "io beside an effect's transaction", "h.holdsUpOldest() {", "h.holdsUpOldest() && !FAULT {"},
	{"an effect waits for the token under a mutex", "io beside an effect's transaction under a mutex", "locksOut && tx.locksLines()", never},
}

var keyFaults = []patch{
	{"a write by key publishes no key", "key and word", "published = hastm.Global.Add(published, key)", skipped},
	{"a second write by key is not revoked", "second key", "t.keyWrites == 0 && t.filter.HasWritten", "(t.keyWrites == 0 || FAULT) && t.filter.HasWritten"},
	{"a revocation of the whole map spares readers by key", "too many keys", "look(keysOf(l.addr), keys == nil)", "look(keysOf(l.addr), keys == nil && !FAULT)"},
	{"a map is cleared by key", "cleared keys", "writes && t.keyWrites > 0", never},
	{"a write by key does not publish the length", "length and word", "tx.own(); !resizes", "OLD || FAULT"},
	{"a reader by key marks only its key", "key of a visible reader", "t.filter.Marks.Add(keysOf(line))", skipped},
	{"a reader by key leaves the state plainly shared", "skew of keys", "func ShareAs(addr uintptr, s State) bool {", "OLD if FAULT { s = Shared };"},
	{"a short form reads on after a loan", "short lookup in a locked map", "last && r&hastm.Taken == 0", "(last || FAULT) && r&hastm.Taken == 0"},
	{"a map is handed over before it is shared by key", "key after a hand-over", "t.shareKeys()", "if FAULT { defer OLD } else { OLD }"},
}

var seatFaults = []patch{
	{"a claim does not look at the owner", "one seat", "CompareAndSwap(0, g) && tx.owner.Load() == g", "CompareAndSwap(0, g) && (tx.owner.Load() == g || FAULT)"},
	{"a displaced descriptor cannot be found", "one seat", "b.overflows.Store(true)", skipped},
	{"a holder retires with its bias", "sweep", "	h.Goroutine.Store(Visitor)\n	h.NextTenure()", "h.Goroutine.Store(Visitor); if FAULT { return }; h.NextTenure()"},
	{"a descriptor retires while it is claimed", "sweep", "unused && tx.holder.Goroutine.CompareAndSwap(0, hastm.Visitor)", "OLD || unused && FAULT"},
}
