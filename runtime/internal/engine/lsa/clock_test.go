package lsa

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa/commit"
)

// A spy watches the steps of a commit sequence, and lets a rival in before the
// first attempt to move the clock.
type spy struct {
	commit.Committer
	rival       func()
	validations int
}

func (s *spy) interrupt() {
	if rival := s.rival; rival != nil {
		s.rival = nil
		rival()
	}
}

func (s *spy) Advance(from uint64) bool { s.interrupt(); return s.Committer.Advance(from) }
func (s *spy) Tick() uint64             { s.interrupt(); return s.Committer.Tick() }
func (s *spy) Valid() bool              { s.validations++; return s.Committer.Valid() }

func (c *client) sequence() *commit.Sequence {
	switch time := c.time.(type) {
	case *looseClock:
		return &time.sequence
	case *commitCounter:
		return &time.sequence
	}
	return &c.time.(*sharedClock).sequence
}

func (c *client) spyOnCommit(rival func()) *spy {
	s, real := &spy{rival: rival}, *c.sequence()
	*c.sequence() = func(inner commit.Committer, snapshot uint64) (uint64, bool) {
		s.Committer = inner
		return real(s, snapshot)
	}
	return s
}

func TestCommitSequences(t *testing.T) {
	type traits struct {
		validatesAlone       bool // though nothing else has committed
		sharesWhenOvertaken  bool // by a commit in the middle of its own
		sharesWithEarlier    bool // a commit that was over before its own began
		movesClockWhenDoomed bool
		validatesEqualTime   bool // on reading another's version as old as the snapshot
		validatesOwnTime     bool // likewise, its own
	}
	each(t, map[string]traits{
		"commit=v1":   {validatesAlone: true, sharesWhenOvertaken: true},
		"commit=v2":   {},
		"commit=v3":   {validatesAlone: true, sharesWhenOvertaken: true, sharesWithEarlier: true, validatesEqualTime: true, validatesOwnTime: true},
		"commit=v4":   {sharesWhenOvertaken: true},
		"commit=lss":  {movesClockWhenDoomed: true},
		"commit=tl2c": {validatesAlone: true, movesClockWhenDoomed: true},
		"commit=tl2t": {validatesAlone: true, sharesWhenOvertaken: true, sharesWithEarlier: true, validatesEqualTime: true},
	}, func(w *world, want traits) {
		var got traits
		sameTime := func(p, q *int) bool { return w.stampOf(p).time() == w.stampOf(q).time() }

		a := w.begin()
		s := a.spyOnCommit(nil)
		a.put(1, w.x)
		got.validatesAlone = s.validations > 0

		a.again().read(w.x)
		got.validatesOwnTime = a.extensions > 0
		b := w.begin()
		b.read(w.x)
		got.validatesEqualTime = b.extensions > 0
		b.abort()

		a.spyOnCommit(func() { w.put(1, w.y) })
		a.put(1, w.z)
		got.sharesWhenOvertaken = sameTime(w.y, w.z)

		a = w.begin()
		w.put(2, w.y)
		a.put(2, w.x)
		got.sharesWithEarlier = sameTime(w.x, w.y)

		a.again().read(w.y)
		a.write(w.x, 3)
		w.put(3, w.y)
		before := w.clock.Load()
		w.expect("a stale transaction commits", a.commit(), false)
		got.movesClockWhenDoomed = w.clock.Load() != before

		if got != want {
			w.t.Errorf("\n got %+v\nwant %+v", got, want)
		}
	})
}

// unrepairedCounter validates before it moves the counter.
func unrepairedCounter(c commit.Committer, snapshot uint64) (uint64, bool) {
	if c.Advance(snapshot) {
		return snapshot + 1, true
	}
	if !c.Valid() {
		return 0, false
	}
	return c.Tick(), true
}

// afterValidation lets a rival in once the reads have been checked.
type afterValidation struct {
	commit.Committer
	rival func()
}

func (c afterValidation) Valid() bool {
	defer c.rival()
	return c.Committer.Valid()
}

// Each of a and b reads what the other writes, so only one may commit. For the
// race, b's last validation must precede a's locks, and follow the last commit.
func TestCounterMustMoveBeforeValidation(t *testing.T) {
	bothCommit := func(sequence commit.Sequence) bool {
		w := newWorld(t, "validate=counter,locking=ctl")
		a := w.begin()
		a.read(w.x)
		a.write(w.y, 1)
		w.put(1, w.z)
		b := w.begin()
		b.read(w.y)
		b.write(w.x, 1)
		second := false
		*b.sequence() = sequence
		*a.sequence() = func(c commit.Committer, snapshot uint64) (uint64, bool) {
			return sequence(afterValidation{c, func() { second = b.commit() }}, snapshot)
		}
		// The snapshot stays stale, as when the unrelated commit follows a's locks.
		a.horizon = taken
		return a.commit() && second
	}
	if !bothCommit(unrepairedCounter) {
		t.Error("the unrepaired sequence kept serializability; this is not the race")
	}
	if bothCommit(commit.Counter) {
		t.Error("both transactions committed")
	}
}

func TestLooseReaderMeetsACommitAtItsOwnTime(t *testing.T) {
	each(t, map[string]bool{"commit=v3": true, "commit=tl2t": true}, func(w *world, _ bool) {
		writer := w.begin()
		w.put(1, w.z)
		reader := w.begin()
		reader.read(w.x)
		writer.put(1, w.x, w.y)
		w.expect("time", w.stampOf(w.y).time(), reader.snapshot)
		w.expect("read of half the commit", reader.canRead(w.y), false)
	})
}

func TestLooseReaderDoesNotValidateForEveryWord(t *testing.T) {
	w := newWorld(t, "commit=v3")
	a := w.begin()
	for i := range w.cells {
		a.write(&w.cells[i], 1)
	}
	w.must(a.commit())
	a.again()
	for i := range w.cells {
		a.read(&w.cells[i])
	}
	if a.extensions > 2*cheapValidation {
		t.Errorf("%d validations", a.extensions)
	}
}

func TestDistributedClockSharesNoTime(t *testing.T) {
	type seen struct {
		clockMoved  bool
		validations int // for two commits of one slot that precede the reader
	}
	each(t, map[string]seen{"clock=shared": {true, 0}, "clock=distributed": {false, 1}}, func(w *world, want seen) {
		start := w.clock.Load()
		w.put(1, w.x)
		w.put(1, w.y)
		a := w.begin()
		a.read(w.y)
		a.read(w.x)
		w.expect("seen", seen{w.clock.Load() != start, a.extensions}, want)
	})
}

func TestDistributedSlotOutlivesItsUsers(t *testing.T) {
	w := newWorld(t, "clock=distributed")
	reader := w.begin()
	w.put(1, w.z)
	reader.read(w.z)
	reader.read(w.x)
	w.slots.shrink()
	w.put(1, w.x, w.y)
	w.expect("slot", w.stampOf(w.y).slot(), w.stampOf(w.z).slot())
	w.expect("read of half the commit", reader.canRead(w.y), false)
}
