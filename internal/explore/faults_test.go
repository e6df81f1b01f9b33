package explore

import "slices"

// A patch replaces old, which just one file of the runtime must hold. It takes effect
// where FAULT is true, and must be caught by its scenario.
type patch struct{ name, scenario, old, new string }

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

var faults = slices.Concat(under("", slices.Concat(defaultEngineFaults, ownerFaults, mutexFaults, strongFaults, splitFaults)...), lsaFaults, datmFaults)

var defaultEngineFaults = []patch{
	{"a read leaves no mark", "lost update",
		"	tx.marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.marks.Epoch\n	return v, true",
		"	if !FAULT { tx.marks.Add(uintptr(unsafe.Pointer(p))) }\n	return v, true"},
	{"the clock is read before the value", "opacity",
		"	if !mem.Race && !tx.foreign {\n		if v = *p;",
		"	if FAULT && tx.current() && tx.writes.Len() == 0 {\n		return *p\n	}\n	if !mem.Race && !tx.foreign {\n		if v = *p;"},
	{"a group marks one line", "grouped reads",
		"tx.marks.Stamps[line], tx.marks.Stamps[line+1] = epoch, epoch",
		"if tx.marks.Stamps[line] = epoch; !FAULT { tx.marks.Stamps[line+1] = epoch }"},
	{"a writer skips validation", "write skew",
		"clock.Acquire()\n	if tx.validate(t, t+1) != hastm.Clean {", "clock.Acquire()\n	if !FAULT && tx.validate(t, t+1) != hastm.Clean {"},
	{"a cautious reader skips its values", "lost update",
		"changed != nil {", "changed != nil && !FAULT {"},
	{"a snoop skips the ring", "many lines",
		"if end == first {", "if end == first || FAULT {"},
	{"a commit publishes no lines", "opacity",
		"c.put(t/2, entry(lines))", "if FAULT { lines = 0 }; c.put(t/2, entry(lines))"},
	{"an irrevocable commit publishes nothing", "irrevocable writer",
		"m = m.Everything()", "if !FAULT { m = m.Everything() }"},
	{"an undo misses its oldest word", "undone writes",
		"i >= sp.writeFloor; i-- {", "i > sp.writeFloor || i == sp.writeFloor && !FAULT; i-- {"},
	{"an undo puts the time back", "undone writes",
		"		tx.releaseLocks()\n", "		if FAULT {\n			tx.unpin()\n			return\n		}\n		tx.releaseLocks()\n"},
	{"a writer does not wait for map readers", "map privatization",
		"return r.used.Load() == 0", "return r.used.Load() == 0 || FAULT"},
	{"a map write is not published", "map entries",
		"m = clock.Add(m, key)", "if !FAULT { m = clock.Add(m, key) }"},
	{"a map read is validated by value", "relinked map",
		"|| len(tx.keyReads) > 0 {", "|| len(tx.keyReads) > 0 && !FAULT {"},
	{"a plain commit wakes no one", "wake-up",
		"sleepers.MayWatch(words)", "sleepers.MayWatch(words) && !FAULT"},
	{"a short form wakes no one", "short wake-up",
		"&& mayWake(writes)", "&& mayWake(writes) && !FAULT"},
	{"a short form does not wait for map readers", "short map privatization",
		"!sleepers.Empty() || !mapReaders.Unused()", "!sleepers.Empty() || !mapReaders.Unused() && !FAULT"},
	{"a short form begins while the clock is held", "short reader",
		"uint32(t)&1|engine.Wary.Load() == 0", "uint32(t)&1|engine.Wary.Load() == 0 || FAULT"},
	{"a short form publishes only its last line", "short against long",
		"clock.ReleaseFew(s.time, hastm.Lines(lines))", "if FAULT { lines &= 0xffff }; clock.ReleaseFew(s.time, hastm.Lines(lines))"},
	{"a transaction that runs alone does not wait for map readers", "map privatization",
		"tx.setGates()\n	mapReaders.Drain()", "tx.setGates()\n	if !FAULT { mapReaders.Drain() }"},
	{"a coarse commit publishes nothing", "lost update",
		"clock.ReleaseFew(tx.snapshot-1, hastm.AllLines)", "if FAULT { clock.ReleaseFew(tx.snapshot-1, 0) } else { clock.ReleaseFew(tx.snapshot-1, hastm.AllLines) }"},
	{"a commit is coarse though someone sleeps", "wake-up by key",
		"&& sleepers.Empty()", "&& (sleepers.Empty() || FAULT)"},
	{"a short lookup does not check the clock", "short lookup beside others",
		"ok = Still(s)", "ok = Still(s) || FAULT"},
	{"a sleeper ignores its map keys", "wake-up by key",
		"s.WatchKey(key)", "if FAULT { key += 8 }; s.WatchKey(key)"},
}

var ownerFaults = []patch{
	{"a speculator runs the owner's copy", "owner against a speculator",
		"return tx.unwatched", "return tx.unwatched || FAULT"},
	{"an owner keeps no number", "owner's wake-up",
		"tx.writes.TryAddNumber(unsafe.Pointer(p), tx.room)", "(FAULT || tx.writes.TryAddNumber(unsafe.Pointer(p), tx.room))"},
	{"an owner keeps one element too few", "owner's writes undone",
		"s = s[:min(n, len(s))]", "if FAULT { n-- }; s = s[:min(n, len(s))]"},
	{"an owner keeps no entry", "owner's entries",
		"logEntry(tx, m, k, old, had, !had)\n	}\n}", "if !FAULT { logEntry(tx, m, k, old, had, !had) }\n	}\n}"},
}

var mutexFaults = []patch{
	{"an undo lets go of mutexes first", "undo under a mutex",
		"(tx *Tx) rollBack() {", "(tx *Tx) rollBack() { if FAULT { tx.releaseLocks() };"},
	{"a transaction waits for a mutex with the clock held", "transaction under a mutex",
		"return l.mutex.TryLock()", "if FAULT { l.mutex.Lock(); return true }; return l.mutex.TryLock()"},
}

var strongFaults = []patch{
	{"a strong read looks at the clock only once", "strong read",
		"if fence.Loads(); clock.Time.Load() == t {", "if fence.Loads(); FAULT || clock.Time.Load() == t {"},
	{"a strong read ignores a held clock", "strong reads in order",
		"!hastm.Held(t) && Current() == nil", "(FAULT || !hastm.Held(t)) && Current() == nil"},
	{"a strong write is plain", "strong write",
		"RunStrong(func(tx *Tx) { Store(tx, p, v) })", "if FAULT { *p = v; return }; RunStrong(func(tx *Tx) { Store(tx, p, v) })"},
}

var splitFaults = []patch{
	{"a task is settled though it is not valid", "split chain",
		"if r.tasks.Valid(next) {", "if FAULT || r.tasks.Valid(next) {"},
	{"a task overlooks the keys that earlier ones wrote", "split chain through a map",
		"if earlier.keysWritten[key] {", "if earlier.keysWritten[key] && !FAULT {"},
	{"a task that ends alerts no one", "split that spins",
		"			tx.alert()", "			if !FAULT { tx.alert() }"},
	{"a parent does not validate its tasks' reads", "split beside a writer",
		"r.adoptMarks()", "if !FAULT { r.adoptMarks() }"},
	{"a round in plain code does not validate", "split of transactions",
		"clock.Unpin(t)\n		return false\n	}\n	mapReaders.Drain()", "if !FAULT { clock.Unpin(t)\n		return false }\n	}\n	mapReaders.Drain()"},
}
