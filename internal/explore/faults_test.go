package explore

import "slices"

// A patch replaces old, which just one file of the runtime must hold. In new, OLD stands for
// that text. The patch takes effect where FAULT is true, and must be caught by its scenario.
type patch struct{ name, scenario, old, new string }

// These are what most patches do.
const (
	skipped = "if !FAULT { OLD }" // to a statement
	never   = "(OLD && !FAULT)"   // to a condition
	always  = "(OLD || FAULT)"
)

// returns is for the head of a function.
func returns(results string) string { return "OLD if FAULT { return " + results + " };" }

// A fault is a patch, with the settings under which it shows.
type fault struct {
	patch
	settings setup
}

func under(settings setup, patches ...patch) (faults []fault) {
	for _, p := range patches {
		faults = append(faults, fault{p, settings})
	}
	return faults
}

var faults = slices.Concat(under("", slices.Concat(defaultEngineFaults, ownerFaults, mutexFaults, effectFaults, strongFaults, splitFaults)...),
	under(" unobserved", unobservedFaults...), lockingFaults, lsaFaults, datmFaults)

var defaultEngineFaults = []patch{
	{"a read leaves no mark", "lost update",
		"	tx.core.Filter.Marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.core.Filter.Marks.Epoch\n",
		"	if !FAULT { tx.core.Filter.Marks.Add(uintptr(unsafe.Pointer(p))) }\n"},
	{"the clock is read before the value", "opacity",
		"if v = *p; isWord(p)", "if FAULT && c.Filter.Current() && c.Logs.Writes.Len() == 0 { return *p }; OLD"},
	{"a group marks one line", "grouped reads",
		"f.Marks.Stamps[uintptr(unsafe.Pointer(last))>>hastm.LineShift&hastm.LineMask] = epoch", skipped},
	{"an old twin's group marks one line", "grouped reads of an old twin",
		"f.Marks.Stamps[line+1] = epoch, epoch", "OLD; if FAULT { f.Marks.Stamps[line+1] = 0 }"},
	{"a writer skips validation", "write skew",
		"if t.validate(now, now+1) != hastm.Clean {", "if !FAULT && t.validate(now, now+1) != hastm.Clean {"},
	{"a reader with a log skips its values", "lost update",
		"changed != nil {", "changed != nil && !FAULT {"},
	{"a snoop skips the ring", "many lines",
		"if end == first {", "if end == first || FAULT {"},
	{"a commit publishes no lines", "opacity",
		"c.put(m.next, m.pending)\n	return", "if FAULT { m.pending = 0 }; c.put(m.next, m.pending)\n	return"},
	{"an irrevocable commit publishes nothing", "irrevocable writer",
		"if t.logs.Unlogged ||", "if t.logs.Unlogged && !FAULT ||"},
	{"an undo misses its oldest word", "undone writes",
		"i >= l.writes; i-- {", "i > l.writes || i == l.writes && !FAULT; i-- {"},
	{"an undo puts the time back", "undone writes",
		"case t.logs.InPlace || t.stored:", "case t.logs.InPlace && (!FAULT || t.logs.Writes.Len() > 0) || t.stored:"},
	{"a writer does not wait for map readers", "map privatization",
		"return r.used.Load() == 0", "return r.used.Load() == 0 || FAULT"},
	{"a map write is not published", "map entries",
		"m = hastm.Global.Add(m, key)", "if !FAULT { m = hastm.Global.Add(m, key) }"},
	{"a map read is validated by value", "relinked map",
		"len(t.logs.KeyReads) > 0", never},
	{"a commit wakes no one", "wake-up",
		"s.search.Word(&w, s.Pinned())", "if !FAULT { s.search.Word(&w, s.Pinned()) }"},
	{"a sleeper that leaves wakes no one", "wake-up passed on",
		"} else if q.stale != 0 {", "} else if q.stale != 0 && !FAULT {"},
	{"a sleeper that is undone keeps its place", "wake-up passed on by an abort",
		"t.passOn(tx, over || sleeps)", "t.passOn(tx, over && !FAULT || sleeps)"},
	{"a short form wakes no one", "short wake-up",
		"&& mayWake(writes)", "&& mayWake(writes) && !FAULT"},
	{"a short form does not wait for map readers", "short map privatization",
		"|| !hastm.MapReaders.Unused()", "|| !hastm.MapReaders.Unused() && !FAULT"},
	{"a short form begins while the clock is held", "short reader",
		"uint64(core.Wary.Load()) == 0", "OLD || FAULT"},
	{"a short form publishes only its last line", "short against long",
		"hastm.Global.ReleaseFew(s.time,", "if FAULT { lines &= 0xffff }; hastm.Global.ReleaseFew(s.time,"},
	{"an exclusive attempt does not wait for map readers", "map privatization",
		"t.filter.Move(time); hastm.Held(time)", "OLD && !FAULT"},
	{"a short lookup does not check the clock", "short lookup beside others",
		"ok = Still(s)", "ok = Still(s) || FAULT"},
	{"a sleeper ignores its map keys", "wake-up by key",
		"s.WatchKey(key)", "if FAULT { key += 8 }; s.WatchKey(key)"},
}

var unobservedFaults = []patch{
	{"a commit whose keys are not logged publishes only words", "map entries",
		"return hastm.StartCommit(time).Everything()", "if FAULT { return linesOf(time, words) }; return hastm.StartCommit(time).Everything()"},
	{"a commit looks for no sleeper by key", "wake-up by key",
		"s.search.Key(key)", "if !FAULT { s.search.Key(key) }"},
}

var ownerFaults = []patch{
	{"a speculator runs the owner's copy", "owner against a speculator",
		"return tx.core.Owns", "return tx.core.Owns || FAULT"},
	{"an owner keeps no number", "owner's wake-up",
		"tx.keepNumber(unsafe.Pointer(p))", "(FAULT || tx.keepNumber(unsafe.Pointer(p)))"},
	{"an owner keeps one element too few", "owner's writes undone",
		"s = s[:min(n, len(s))]", "if FAULT { n-- }; s = s[:min(n, len(s))]"},
	{"an owner keeps no entry", "owner's entries",
		"participant.WillSet(maps, at, m, k)", "if !FAULT { participant.WillSet(maps, at, m, k) }"},
}

var mutexFaults = []patch{
	{"an undo lets go of mutexes first", "undo under a mutex",
		"	tx.undo(&level{})", "	if FAULT { tx.mutexes.Release() }; tx.undo(&level{})"},
	{"a transaction waits for a mutex with the clock held", "transaction under a mutex",
		"return m.TryAcquire()", "if FAULT { m.Acquire(); return true }; return m.TryAcquire()"},
}

var strongFaults = []patch{
	{"a strong read looks at the clock only once", "strong read",
		"v = *p; Still(s)", "OLD || FAULT"},
	{"a strong read ignores a held clock", "strong reads in order",
		"!hastm.Held(s.time)", always},
	{"a strong write is plain", "strong write",
		"RunStrong(func(tx *Tx) { Store(tx, p, v) })", "if FAULT { *p = v; return }; RunStrong(func(tx *Tx) { Store(tx, p, v) })"},
}

var splitFaults = []patch{
	{"a task is settled though it is not valid", "split chain",
		"if r.tasks.Valid(next) {", "if FAULT || r.tasks.Valid(next) {"},
	{"a task overlooks the keys that earlier ones wrote", "split chain through a map",
		"if earlier.keysWritten[key] {", "if earlier.keysWritten[key] && !FAULT {"},
	{"a task that ends alerts no one", "split that spins",
		"			f.Alert()", "			if !FAULT { f.Alert() }"},
	{"a parent does not validate its tasks' reads", "split beside a writer",
		"r.adoptMarks()", "if !FAULT { r.adoptMarks() }"},
	{"a round in plain code does not validate", "split of transactions",
		"r.MarkReads()\n		tx.must(tx.pinner.Pin(false))", "if !FAULT { r.MarkReads() }\n		tx.must(tx.pinner.Pin(false))"},
}
