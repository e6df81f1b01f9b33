package lsa

import (
	"testing"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// readsPast reports whether a reader still sees its snapshot after some commits.
func (w *world) readsPast(commits int) bool {
	a := w.begin()
	old := a.read(w.x)
	for i := range commits {
		w.put(old+1+i, w.x, w.y)
	}
	v, ok := load(a, w.y, true)
	if !ok {
		a.abort()
		return false
	}
	w.expect("y", v, old)
	return a.commit()
}

func TestOldVersions(t *testing.T) {
	each(t, map[string]bool{
		"versions=0": false, "versions=2": false, "versions=3": true,
		"versions=3,locking=etl-wt": true, "versions=3,locking=ctl": true, "versions=3,validate=fixed": true,
	}, func(w *world, want bool) {
		w.expect("reads past three commits", w.readsPast(3), want)
	})
}

func TestAdaptiveVersionsGrowWithNeed(t *testing.T) {
	w := newWorld(t, "versions=adaptive")
	got := [...]bool{w.readsPast(3), w.readsPast(3), w.readsPast(3)}
	w.expect("successive readers commit", got, [...]bool{false, false, true})
}

func TestOldVersionsHideNoSerialWrite(t *testing.T) {
	w := newWorld(t, "versions=8")
	w.must(w.readsPast(2))
	*w.x, *w.y = 100, 100
	w.must(w.readsPast(2))
}

func TestOldVersionsOutlastAnAbortedWriter(t *testing.T) {
	w := newWorld(t, "versions=8,locking=etl-wt")
	a := w.begin()
	a.read(w.x)
	w.put(1, w.x, w.y)
	b := w.begin()
	b.write(w.y, 2)
	b.abort()
	w.expect("y", a.read(w.y), 0)
}

func TestOldVersionsOfBytes(t *testing.T) {
	w := newWorld(t, "versions=8,validate=fixed")
	bytes := (*[4]byte)(unsafe.Pointer(w.x))
	a := w.begin()
	for i := range 2 {
		b := w.begin()
		w.must(store(b, &bytes[i], 9) && b.commit())
	}
	bytes[3] = 4
	got, _ := load(a, bytes, true)
	w.expect("bytes", got, [4]byte{3: 4})
}

func TestOnlySnapshotWritesAfterAnOldRead(t *testing.T) {
	for _, snapshot := range []bool{false, true} {
		w := newWorld(t, "versions=1")
		a := w.beginAs(engine.Attempt{Snapshot: snapshot})
		a.read(w.x)
		w.put(1, w.x, w.y)
		w.expect("y", a.read(w.y), 0)
		w.expect("commit", store(a, w.z, 1) && a.commit(), snapshot)
	}
}

func TestVersionsGoAfterQuiescence(t *testing.T) {
	w := newWorld(t, "versions=8,quiesce=1")
	reader, head := w.begin(), &w.history.newest[stripeOf(uintptr(unsafe.Pointer(w.x)))]
	w.pause = func(int, int) {
		w.expect("kept for the reader", head.Load() != nil, true)
		w.must(reader.commit())
	}
	w.put(1, w.x)
	w.expect("kept afterwards", head.Load() != nil, false)
}

func TestVersionsGoFromBehindAnAbort(t *testing.T) {
	w := newWorld(t, "versions=8,locking=etl-wt,quiesce=1")
	reader, head := w.begin(), &w.history.newest[stripeOf(uintptr(unsafe.Pointer(w.x)))]
	w.pause = func(int, int) {
		loser := w.begin()
		loser.write(w.x, 2)
		loser.abort()
		w.must(reader.commit())
	}
	w.put(1, w.x)
	for v := head.Load(); v != nil; v = v.older.Load() {
		w.expect("old values kept", len(v.words), 0)
	}
}
