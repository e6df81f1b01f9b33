package lsa

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

var lockingModes = map[string]bool{"locking=etl-wb": true, "locking=etl-wt": true, "locking=ctl": true}

func TestWhenLocksAreTakenAndMemoryWritten(t *testing.T) {
	type seen struct{ locked, written bool }
	each(t, map[string]seen{
		"locking=etl-wb": {locked: true},
		"locking=etl-wt": {locked: true, written: true},
		"locking=ctl":    {},
	}, func(w *world, want seen) {
		a, b := w.begin(), w.begin()
		a.write(w.x, 1)
		w.expect("before the commit", seen{!b.canRead(w.x), *w.x == 1}, want)
		if v, ok := load(b, w.x, false); ok && v != 0 {
			w.t.Error("an untracked read saw an uncommitted value")
		}
		w.expect("commit", a.commit(), true)
		w.expect("x", *w.x, 1)
	})
}

func TestNeighbouringBytesAreLeftAlone(t *testing.T) {
	each(t, lockingModes, func(w *world, _ bool) {
		bytes := (*[4]byte)(unsafe.Pointer(w.x))
		a := w.begin()
		w.must(store(a, &bytes[1], 7))
		bytes[0] = 1
		a.abort()
		w.expect("after an abort", *bytes, [4]byte{1})

		w.must(store(a.again(), &bytes[1], 7))
		bytes[2] = 2
		w.must(a.commit())
		w.expect("after a commit", *bytes, [4]byte{1, 7, 2})
	})
}

// A flush compares an earlier fast read with what Load gives.
func TestLoadGivesTheCommittedValueUnderOwnWrite(t *testing.T) {
	each(t, lockingModes, func(w *world, _ bool) {
		a, before := w.begin(), wordOf(w.x)
		a.write(w.x, 1)
		now := before
		w.must(a.Load(&now))
		w.expect("same value", now.SameValue(&before), true)
	})
}

func TestNestedUndo(t *testing.T) {
	each(t, lockingModes, func(w *world, _ bool) {
		a := w.begin()
		a.write(w.x, 1)
		a.write(w.x, 2)
		a.write(w.y, 2)
		dropped := slices.Clone(a.buffer.Words[1:])
		a.buffer.Cut(1)
		a.Undo(dropped, &a.buffer)
		w.expect("inside", [2]int{a.read(w.x), a.read(w.y)}, [2]int{1, 0})
		w.must(a.commit())
		w.expect("outside", [2]int{*w.x, *w.y}, [2]int{1, 0})
	})
}

func TestValueOfAnAbortedWriterIsRefused(t *testing.T) {
	w := newWorld(t, "locking=etl-wt")
	reader, writer := w.begin(), w.begin()
	w.must(reader.accepts(w.x, 0))
	writer.write(w.x, 1)
	w.expect("a value under a lock accepted", reader.accepts(w.x, 1), false)
	writer.abort()
	w.expect("an undone value accepted", reader.accepts(w.x, 1), false)
}

func (c *client) accepts(p *int, copied int) bool {
	return c.Accept(unsafe.Pointer(p), unsafe.Pointer(&copied), mem.WordSize)
}

func TestFastReadOfSeveralWordsIsNotTracked(t *testing.T) {
	w := newWorld(t, "")
	w.put(1, w.x, w.y)
	a := w.begin()
	w.must(a.LoadFast([]mem.Word{wordOf(w.x), wordOf(w.y)}))
	w.put(2, w.x, w.y)
	a.put(3, w.z)
}

func TestAcceptTracksJustItsBytes(t *testing.T) {
	w := newWorld(t, "")
	bytes := (*[2 * mem.WordSize]byte)(unsafe.Pointer(w.x))
	span := mem.Slice(bytes[1 : mem.WordSize+2])
	a := w.begin()
	w.must(a.Accept(span.Addr, span.Addr, span.Size))
	first, n := span.Word(0)
	second, _ := span.Word(n)
	want := []read{{uintptr(first.Addr), first.Mask, 0}, {uintptr(second.Addr), second.Mask, 0}}
	if !slices.Equal(a.reads.entries, want) {
		t.Errorf("tracked %x, want %x", a.reads.entries, want)
	}
}

func TestOnlySnapshotAdmitsWriteSkew(t *testing.T) {
	for _, snapshot := range []bool{false, true} {
		each(t, lockingModes, func(w *world, _ bool) {
			attempt := engine.Attempt{Snapshot: snapshot}
			a, b := w.beginAs(attempt), w.beginAs(attempt)
			a.read(w.x)
			b.read(w.y)
			a.put(1, w.y)
			w.expect("both commit", store(b, w.x, 1) && b.commit(), snapshot)
		})
	}
}

func TestSnapshotLosesNoUpdate(t *testing.T) {
	each(t, map[string]bool{
		"locking=etl-wb": true, "locking=ctl": true, "versions=4": true,
		"clock=distributed": true, "commit=v3": true, "validate=counter": true,
	}, func(w *world, _ bool) {
		a := w.beginAs(engine.Attempt{Snapshot: true})
		n := a.read(w.x)
		w.put(5, w.x)
		w.expect("commit", store(a, w.x, n+1) && a.commit(), false)
	})
}
