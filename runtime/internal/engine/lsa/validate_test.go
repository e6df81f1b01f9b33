package lsa

import (
	"testing"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

func TestReadOfANewerVersion(t *testing.T) {
	each(t, map[string]bool{
		"validate=extend": true, "validate=counter": true, "validate=hybrid:3": true, "clock=distributed": true,
		"validate=fixed": false, "validate=hybrid:2": false,
	}, func(w *world, goesOn bool) {
		a := w.begin()
		a.read(w.x)
		a.read(w.y)
		w.put(1, w.z)
		w.expect("goes on", a.canRead(w.z), goesOn)
		w.expect("extended", a.extensions == 1, goesOn)
	})
}

func TestOnlyCounterValidatesForUnrelatedCommits(t *testing.T) {
	each(t, map[string]int{"validate=extend": 0, "validate=counter": 1}, func(w *world, want int) {
		a := w.begin()
		a.read(w.x)
		w.put(1, w.z)
		a.read(w.y)
		w.expect("validations", a.extensions, want)
	})
}

func TestFixedReaderKeepsNoLog(t *testing.T) {
	each(t, map[string]int{"validate=fixed": 0, "validate=extend": 1}, func(w *world, want int) {
		a := w.beginAs(engine.Attempt{ReadOnly: true})
		a.read(w.x)
		w.expect("entries", len(a.reads.entries), want)
	})
}

func TestAdaptiveFollowsItsTuner(t *testing.T) {
	w := newWorld(t, "validate=adaptive")
	for _, fixed := range []bool{false, true} {
		w.tuner.fixed.Store(fixed)
		a := w.begin()
		w.put(1, w.x)
		w.expect("goes on", a.canRead(w.x), !fixed)
		a.abort()
	}
}

func TestTunerFindsAndKeepsTheFasterPolicy(t *testing.T) {
	var u tuner
	now := int64(1)
	// run returns the share of batches, in percent, that ran under fixed.
	run := func(fixedCost, extendCost func(batch int) int64) (share int) {
		const batches = 100 * windowBatches
		for batch := range batches {
			if u.fixed.Load() {
				now, share = now+fixedCost(batch), share+1
			} else {
				now += extendCost(batch)
			}
			u.record(func() int64 { return now })
		}
		return 100 * share / batches
	}
	steady := func(cost int64) func(int) int64 { return func(int) int64 { return cost } }
	noisy := func(batch int) int64 { return 1000 + int64(batch/windowBatches%3)*200 }

	if share := run(steady(100), steady(150)); share < 95 {
		t.Errorf("fixed is faster, and ran %d%% of the time", share)
	}
	if share := run(steady(300), steady(150)); share > 5 {
		t.Errorf("fixed has become slower, and ran %d%% of the time", share)
	}
	if share := run(steady(5000), noisy); share > 5 {
		t.Errorf("amid noise, the slower policy ran %d%% of the time", share)
	}
}

func TestRelease(t *testing.T) {
	for _, others := range []int{0, longReadSet - 2, 3 * longReadSet} {
		commitsAfter := func(steps func(a *client, halves *[2]int16)) bool {
			w := newWorld(t, "")
			a := w.begin()
			a.read(w.x)
			for i := range others {
				a.read(&w.cells[3+i])
			}
			a.read(w.x)
			steps(a, (*[2]int16)(unsafe.Pointer(w.x)))
			w.put(1, w.x)
			return store(a, w.y, 1) && a.commit()
		}
		whole := func(a *client, _ *[2]int16) { a.Release(new(wordOf(a.world.x))) }
		part := func(a *client, halves *[2]int16) { a.Release(new(wordOf(&halves[0]))) }
		readAgain := func(a *client, _ *[2]int16) { whole(a, nil); a.read(a.world.x) }
		got := [...]bool{commitsAfter(whole), commitsAfter(part), commitsAfter(readAgain)}
		if got != [...]bool{true, false, false} {
			t.Errorf("among %d reads, commits after releasing all, part, and all but reading again: %v", others, got)
		}
	}
}

func TestRepeatedReadsAreFiltered(t *testing.T) {
	w := newWorld(t, "")
	a := w.begin()
	for range 10 {
		for i := range w.cells {
			a.read(&w.cells[i])
		}
	}
	w.expect("entries", len(a.reads.entries), len(w.cells))
}
