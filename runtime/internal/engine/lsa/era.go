package lsa

// A stamp has room for a few years of commits at the highest rates. Long before
// time runs out, an era ends: one Txn claims every slot, so that no attempt runs,
// and makes the engine as new. Each Txn forgets the stamps it knew when it next
// holds a slot.
const endOfEra = 1 << (62 - slotBits)

// enter claims a slot and takes a snapshot, both in the present era.
func (t *Txn) enter() {
	for {
		// A commit that does not find the slot claimed must fall within the snapshot,
		// so the clock is read again.
		t.claimSlot(t.time.now())
		now, era := t.time.now(), t.era
		if era == t.knownEra && max(now, t.slot.commits) < endOfEra {
			t.setSnapshot(now)
			return
		}
		if t.slot.free(); era == t.knownEra {
			t.endEra(era)
		} else {
			t.knownEra, t.newest, t.time = era, 0, t.newTimeBase(t)
		}
	}
}

// endEra ends the given era, unless another Txn has done so.
func (e *Engine) endEra(era int) {
	slots := e.slots.all[:]
	for i := range slots {
		for round := 0; !slots[i].claim(claimed); round++ {
			e.pause(round, glance)
		}
		defer slots[i].free()
		if e.era != era {
			return
		}
		slots[i].commits = 0
	}
	e.era++
	e.clock.Store(firstTime)
	clear(e.locks[:])
	if e.history != nil {
		for i := range e.history.newest {
			e.history.newest[i].Store(nil)
		}
	}
}

// WindOn moves time to that many ticks before the end of the era, for tests. No
// attempt may be running.
func (e *Engine) WindOn(left uint64) {
	if !e.settings.Distributed {
		e.clock.Store(max(e.clock.Load(), endOfEra-left))
		return
	}
	for i := range e.slots.all {
		e.slots.all[i].commits = max(e.slots.all[i].commits, endOfEra-left)
	}
}

// Era returns how many eras have ended, for tests. No attempt may be running.
func (e *Engine) Era() int { return e.era }
