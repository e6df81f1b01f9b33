package explore

import "slices"

// A patch takes effect where FAULT is true, and must be caught by its scenario.
type patch struct{ name, scenario, file, old, new string }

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

var faults = slices.Concat(under("", defaultEngineFaults...), lsaFaults, datmFaults)

var defaultEngineFaults = []patch{
	{"a read leaves no mark", "lost update", "runtime/peek.go",
		"	tx.marks.Stamps[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask] = tx.marks.Epoch\n	return v, true",
		"	if !FAULT { tx.marks.Add(uintptr(unsafe.Pointer(p))) }\n	return v, true"},
	{"the clock is read before the value", "opacity", "runtime/barrier.go",
		"	if !mem.Race && !tx.foreign {\n		if v = *p;",
		"	if FAULT && tx.current() && tx.writes.Len() == 0 {\n		return *p\n	}\n	if !mem.Race && !tx.foreign {\n		if v = *p;"},
	{"a group marks one line", "grouped reads", "runtime/peek.go",
		"tx.marks.Stamps[line], tx.marks.Stamps[line+1] = epoch, epoch",
		"if tx.marks.Stamps[line] = epoch; !FAULT { tx.marks.Stamps[line+1] = epoch }"},
	{"a writer skips validation", "write skew", "runtime/engine.go",
		"if tx.validate(t, t+1) != hastm.Clean {", "if !FAULT && tx.validate(t, t+1) != hastm.Clean {"},
	{"a cautious reader skips its values", "lost update", "runtime/engine.go",
		"changed != nil {", "changed != nil && !FAULT {"},
	{"a snoop skips the ring", "many lines", "hastm/ring.go",
		"if end == first {", "if end == first || FAULT {"},
	{"a commit publishes no lines", "opacity", "hastm/ring.go",
		"c.put(t/2, entry(lines))", "if FAULT { lines = 0 }; c.put(t/2, entry(lines))"},
	{"an irrevocable commit publishes nothing", "irrevocable writer", "runtime/engine.go",
		"m = m.Everything()", "if !FAULT { m = m.Everything() }"},
	{"an undo misses its oldest word", "undone writes", "runtime/nest.go",
		"i >= sp.writeFloor; i-- {", "i > sp.writeFloor || i == sp.writeFloor && !FAULT; i-- {"},
	{"an undo puts the time back", "undone writes", "runtime/engine.go",
		"		tx.releaseLocks()\n", "		if FAULT {\n			tx.unpin()\n			return\n		}\n		tx.releaseLocks()\n"},
	{"a writer does not wait for map readers", "map privatization", "hastm/readers.go",
		"return r.used.Load() == 0", "return r.used.Load() == 0 || FAULT"},
	{"a map write is not published", "map entries", "runtime/engine.go",
		"m = clock.Add(m, key)", "if !FAULT { m = clock.Add(m, key) }"},
	{"a map read is validated by value", "relinked map", "runtime/engine.go",
		"|| len(tx.keyReads) > 0 {", "|| len(tx.keyReads) > 0 && !FAULT {"},
	{"a plain commit wakes no one", "wake-up", "runtime/engine.go",
		"sleepers.MayWatch(words)", "sleepers.MayWatch(words) && !FAULT"},
	{"a short form wakes no one", "short wake-up", "runtime/short.go",
		"&& mayWake(writes)", "&& mayWake(writes) && !FAULT"},
	{"a short form does not wait for map readers", "short map privatization", "runtime/short.go",
		"|| !mapReaders.Unused()", "|| !mapReaders.Unused() && !FAULT"},
	{"a short form begins while the clock is held", "short reader", "runtime/short.go",
		"uint32(t)&1|engine.Wary.Load() == 0", "uint32(t)&1|engine.Wary.Load() == 0 || FAULT"},
	{"a short form publishes only its last line", "short against long", "runtime/short.go",
		"increment(&clock.Tally)", "if FAULT { lines &= 0xffff }"},
	{"a transaction that runs alone does not wait for map readers", "map privatization", "runtime/alone.go",
		"	mapReaders.Drain()", "	if !FAULT { mapReaders.Drain() }"},
	{"a coarse commit publishes nothing", "lost update", "runtime/alone.go",
		"clock.ReleaseFew(tx.snapshot-1, hastm.AllLines)", "if FAULT { clock.ReleaseFew(tx.snapshot-1, 0) } else { clock.ReleaseFew(tx.snapshot-1, hastm.AllLines) }"},
	{"a commit is coarse though someone sleeps", "wake-up by key", "runtime/alone.go",
		"&& sleepers.Empty()", "&& (sleepers.Empty() || FAULT)"},
	{"a short lookup does not check the clock", "short lookup beside others", "runtime/shortmap.go",
		"ok = Still(s)", "ok = Still(s) || FAULT"},
	{"a sleeper ignores its map keys", "wake-up by key", "runtime/retry.go",
		"s.WatchKey(key)", "if FAULT { key += 8 }; s.WatchKey(key)"},
}
