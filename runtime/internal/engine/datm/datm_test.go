package datm

import (
	"runtime"
	"sync"
	"testing"
	"time"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

func init() {
	start := time.Now()
	host.Nanotime = func() int64 { return int64(time.Since(start)) }
	host.AfterFunc = func(ns int64, f func()) func() bool { return time.AfterFunc(time.Duration(ns), f).Stop }
}

// An actor plays the runtime's part for one attempt.
type actor struct {
	*txn
	buffer   mem.Log
	forwards int
}

func start(conflicts int) *actor {
	a := new(actor)
	a.txn = New(func(stats.Counter) { a.forwards++ }).(*txn)
	a.Begin(engine.Attempt{Conflicts: conflicts})
	return a
}

// begin starts an attempt that lasts as long as the test.
func begin(t *testing.T) *actor { return beginAfter(t, 0) }

func beginAfter(t *testing.T, conflicts int) *actor {
	a := start(conflicts)
	t.Cleanup(func() {
		a.Abort()
		a.End()
	})
	return a
}

func setPatience(t *testing.T, d time.Duration) {
	old, oldSource := patience, sourcePatience
	patience, sourcePatience = int64(d), int64(d)
	t.Cleanup(func() { patience, sourcePatience = old, oldSource })
}

func eachWord[T any](p, v *T, f func(w *mem.Word, value unsafe.Pointer) bool) bool {
	for span, offset := mem.Variable(p), uintptr(0); offset < span.Size; {
		w, n := span.Word(offset)
		if !f(&w, mem.Offset(unsafe.Pointer(v), offset)) {
			return false
		}
		offset += n
	}
	return true
}

func load[T any](a *actor, p *T, tracked bool) (v T, ok bool) {
	ok = eachWord(p, &v, func(w *mem.Word, value unsafe.Pointer) bool {
		defer w.Get(value)
		if tracked {
			return a.Load(w)
		}
		words := []mem.Word{*w}
		defer func() { *w = words[0] }()
		return a.LoadFast(words)
	})
	return v, ok
}

func store[T any](a *actor, p *T, v T) bool {
	return eachWord(p, &v, func(w *mem.Word, value unsafe.Pointer) bool {
		w.Set(value)
		a.buffer.Add(*w)
		return a.Store(w)
	})
}

func release[T any](a *actor, p *T) {
	w, _ := mem.Variable(p).Word(0)
	a.Release(&w)
}

func (a *actor) commit() bool { return a.Commit(&a.buffer) }

// canCommit is commit without waiting.
func (a *actor) canCommit() bool { return a.tryCommit(&a.buffer) }

func (a *actor) awaitParked() {
	for parked.load()&a.bit == 0 {
		runtime.Gosched()
	}
}

func wantLoad[T comparable](t *testing.T, a *actor, p *T, want T) {
	t.Helper()
	if got, ok := load(a, p, true); !ok || got != want {
		t.Fatalf("loaded %v, %t; want %v", got, ok, want)
	}
}

func must(t *testing.T, ok bool, what string) {
	t.Helper()
	if !ok {
		t.Fatal("expected: " + what)
	}
}

func TestIncrementsCommitInOrder(t *testing.T) {
	x := new(int)
	chain := []*actor{begin(t), begin(t), begin(t)}
	for i, a := range chain {
		wantLoad(t, a, x, i)
		must(t, store(a, x, i+1), "the store succeeds")
		must(t, a.forwards == min(i, 1), "each but the first counts one forward")
	}
	must(t, *x == 0, "memory is untouched")
	must(t, !chain[2].canCommit() && !chain[1].canCommit(), "the later ones wait")
	for i, a := range chain {
		must(t, a.commit() && *x == i+1, "each commits in its turn")
	}
}

func TestWriterCommitsAfterEarlierReader(t *testing.T) {
	v := new([2]int)
	reader, writer := begin(t), begin(t)
	wantLoad(t, reader, &v[0], 0)
	must(t, store(writer, &v[0], 1) && store(writer, &v[1], 1), "the stores succeed")
	must(t, !writer.canCommit(), "the writer waits")
	wantLoad(t, reader, &v[1], 0)
	must(t, reader.commit() && writer.commit(), "both commit")
}

func TestBlindWritersAreOrderedOnlyByAReader(t *testing.T) {
	v := new([2]int)
	a, b := begin(t), begin(t)
	store(a, &v[0], 1)
	store(b, &v[0], 2)
	must(t, b.canCommit() && a.canCommit() && v[0] == 1, "either order will do")

	a, b = begin(t), begin(t)
	store(a, &v[1], 1)
	store(b, &v[1], 2)
	seen, _ := load(begin(t), &v[1], true)
	if seen == 1 {
		a, b = b, a
	}
	must(t, seen != 0 && !b.canCommit(), "the one that forwarded waits for the other")
	must(t, a.canCommit() && b.canCommit() && v[1] == seen, "the forwarded value stays")
}

func TestCascade(t *testing.T) {
	for _, c := range []struct {
		name     string
		change   func(source *actor, x *int)
		restarts bool
	}{
		{"abort", func(a *actor, _ *int) { a.Abort() }, true},
		{"new value", func(a *actor, x *int) { store(a, x, 2) }, true},
		{"nested undo", func(a *actor, _ *int) { a.Undo(a.buffer.Words, new(mem.Log)) }, true},
		{"same value", func(a *actor, x *int) { store(a, x, 1) }, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			v := new([2]int)
			source, middle, end := begin(t), begin(t), begin(t)
			store(source, &v[0], 1)
			wantLoad(t, middle, &v[0], 1)
			release(middle, &v[0]) // must not hide the change
			store(middle, &v[1], 7)
			wantLoad(t, end, &v[1], 7)
			c.change(source, &v[0])
			if middle.Poll() == c.restarts || end.Poll() == c.restarts {
				t.Errorf("alive: %t and %t", middle.Poll(), end.Poll())
			}
			must(t, source.Poll() == (c.name != "abort"), "only its own abort ends the source")
		})
	}
}

func TestCycleRestartsOneAtOnce(t *testing.T) {
	setPatience(t, time.Hour)
	for conflicts := range 2 {
		x := new(int)
		a, b := begin(t), beginAfter(t, conflicts)
		wantLoad(t, a, x, 0)
		wantLoad(t, b, x, 0)
		store(a, x, 1)
		store(b, x, 1)
		winner, loser := a, b
		if conflicts > 0 {
			winner, loser = b, a
		}
		must(t, !loser.commit() && winner.commit(), "the one that has lost more often, or else stored first, wins")
	}
}

func TestCycleOfThree(t *testing.T) {
	v := new([3]int)
	ring := []*actor{begin(t), begin(t), begin(t)}
	for i, a := range ring {
		wantLoad(t, a, &v[i], 0)
	}
	must(t, store(ring[1], &v[0], 1) && store(ring[2], &v[1], 1), "a chain is no cycle")
	must(t, !store(ring[0], &v[2], 1), "the store that closes it fails")
	must(t, ring[1].canCommit() && ring[2].canCommit(), "the others commit")
}

func TestPartsOfAWord(t *testing.T) {
	v := &struct {
		_    [0]uintptr
		a, b uint16
	}{b: 5}
	writer, reader := begin(t), begin(t)
	store(writer, &v.a, 1)
	wantLoad(t, reader, &v.a, 1)
	must(t, writer.commit() && v.a == 1 && v.b == 5, "the other bytes stay")
	wantLoad(t, reader, &v.b, 5)
}

func TestPointersAreNotForwarded(t *testing.T) {
	setPatience(t, time.Hour)
	// The first word of an interface is no pointer to the collector.
	x := new(any("old"))
	writer, reader := begin(t), begin(t)
	store(writer, x, any(42))
	got := make(chan any)
	go func() {
		v, _ := load(reader, x, true)
		got <- v
	}()
	reader.awaitParked()
	must(t, store(writer, x, any(2.5)) && writer.commit(), "the writer goes on")
	must(t, <-got == 2.5 && reader.forwards == 0 && reader.commit(), "the reader gets the committed value")
}

func TestUntrackedLoadsAreCommitted(t *testing.T) {
	x := new(int)
	writer, reader := begin(t), begin(t)
	store(writer, x, 1)
	v, ok := load(reader, x, false)
	must(t, ok && v == 0 && writer.canCommit() && reader.canCommit(), "the old value, and no edge")
}

func TestRelease(t *testing.T) {
	v := new([cellCount + cellCount]int)
	reader, writer := begin(t), begin(t)
	wantLoad(t, reader, &v[0], 0)
	release(reader, &v[0])
	must(t, store(writer, &v[0], 1) && writer.canCommit(), "a released read holds no one up")

	for i := 1; i < len(v); i++ {
		load(reader, &v[i], true)
	}
	for i := 2; i < len(v); i++ {
		release(reader, &v[i])
	}
	writer = begin(t)
	must(t, store(writer, &v[1], 1) && !writer.canCommit(), "a read outlives the release of others in its cell")
}

func TestConfirmWaitsForSources(t *testing.T) {
	setPatience(t, time.Hour)
	for name, wait := range map[string]func(*actor) bool{
		"Confirm":  (*actor).Confirm,
		"EnterMap": func(a *actor) bool { defer a.LeaveMap(); return a.EnterMap(0, 1) },
		"Poll": func(a *actor) (ok bool) {
			for range maxForwardedPolls {
				ok = a.Poll()
			}
			return ok
		},
	} {
		for _, commits := range []bool{false, true} {
			x := new(int)
			source, reader := begin(t), begin(t)
			store(source, x, 1)
			wantLoad(t, reader, x, 1)
			confirmed := make(chan bool)
			go func() { confirmed <- wait(reader) }()
			if reader.awaitParked(); commits {
				source.commit()
			} else {
				source.Abort()
			}
			must(t, <-confirmed == commits, name+" succeeds just when the source commits")
		}
	}
}

func TestStalledAttemptIsRestarted(t *testing.T) {
	setPatience(t, time.Millisecond)
	x := new(int)
	reader, writer := start(0), begin(t)
	wantLoad(t, reader, x, 0)
	must(t, store(writer, x, 1) && writer.commit(), "the writer commits")
	_, ok := load(reader, new(int), true)
	must(t, !ok && !reader.EnterMap(0, 1), "the reader sees nothing more")
	reader.Abort()
	must(t, reader.End() == 1, "its next attempt is given longer")
}

func TestAttemptWithoutASlotFails(t *testing.T) {
	for range slotCount {
		begin(t)
	}
	extra, x := begin(t), new(int)
	_, loaded := load(extra, x, true)
	release(extra, x)
	must(t, !loaded && !store(extra, x, 1) && !extra.EnterMap(0, 1) && !extra.commit() && *x == 0, "nothing succeeds")
}

// There are more goroutines than slots, and each yields at every step.
func TestCrowdKeepsTheSum(t *testing.T) {
	const goroutines, rounds = slotCount + 16, 4
	accounts := new([4]int)
	var tickets int
	transfer := func(a *actor, from, to int) bool {
		for p, delta := range map[*int]int{&accounts[from]: -1, &accounts[to]: 1, &tickets: 1} {
			v, ok := load(a, p, true)
			if !ok || !store(a, p, v+delta) {
				return false
			}
			runtime.Gosched()
		}
		return a.commit()
	}
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			for i := range rounds {
				for conflicts, done := 0, false; !done; conflicts++ {
					a := start(conflicts)
					if done = transfer(a, (g+i)%4, (g+i+1)%4); !done {
						a.Abort()
					}
					a.End()
					runtime.Gosched()
				}
			}
		})
	}
	wg.Wait()
	if *accounts != [4]int{} || tickets != goroutines*rounds {
		t.Errorf("accounts %v and %d tickets", *accounts, tickets)
	}
}

func TestOnlySoundHeadersAreReadInDoubt(t *testing.T) {
	v := &struct {
		counter int
		list    []int
		_       int
		value   any
	}{list: make([]int, 1, 2), value: "a"}
	for name, c := range map[string]struct {
		read   func(*actor) bool
		change func()
	}{
		"slice":     {func(a *actor) bool { _, ok := load(a, &v.list, true); return ok }, func() { v.list = v.list[:1:1] }},
		"interface": {func(a *actor) bool { _, ok := load(a, &v.value, true); return ok }, func() { v.value = "b" }},
	} {
		// waits reports whether a reader in doubt waited for its source.
		waits := func() (waited bool) {
			source, reader, done := begin(t), begin(t), make(chan bool)
			must(t, store(source, &v.counter, 1), "the store succeeds")
			wantLoad(t, reader, &v.counter, 1)
			go func() { done <- c.read(reader) }()
			for !waited {
				select {
				case ok := <-done:
					must(t, ok && source.commit() && reader.commit(), "both commit")
					return false
				default:
					waited = parked.load()&reader.bit != 0
					runtime.Gosched()
				}
			}
			must(t, source.commit() && <-done && reader.commit(), "both commit")
			return true
		}
		setPatience(t, time.Hour)
		sound.Store(new(soundTable)) // one that no timer drops
		must(t, waits(), name+": the first read waits")
		must(t, !waits(), name+": the same value needs no wait")
		c.change()
		must(t, waits(), name+": another value does")
	}
}
