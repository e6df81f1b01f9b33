package lsa

import (
	"runtime"
	"testing"

	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// waitsFor reports whether end waits for straggler, which is aborted if so.
func (w *world) waitsFor(straggler *client, end func()) (waited bool) {
	w.pause = func(int, int) {
		waited = true
		straggler.abort()
	}
	end()
	return waited
}

func TestPrivatizerWaitsForADoomedWriter(t *testing.T) {
	each(t, map[string]bool{
		"quiesce=0": false, "quiesce=1": true, "quiesce=1,clock=distributed": true,
		"quiesce=1,commit=v3": true, "quiesce=1,validate=counter": true,
	}, func(w *world, want bool) {
		w.settings.Locking = settings.WriteThrough
		link, data := w.x, w.y
		doomed := w.begin()
		doomed.read(link)
		doomed.write(data, 1)
		w.expect("waited", w.waitsFor(doomed, func() { w.put(1, link) }), want)
		w.expect("the private data is clean", *data == 0, want)
	})
}

func TestReaderOfAPrivatizingCommitWaitsToo(t *testing.T) {
	each(t, map[string]bool{
		"quiesce=1": true, "quiesce=1,clock=distributed": true, "quiesce=1,commit=tl2t": true,
	}, func(w *world, _ bool) {
		for _, aborts := range []bool{false, true} {
			doomed, privatizer := w.begin(), w.begin()
			doomed.read(w.x)
			privatizer.write(w.x, 1)
			w.must(privatizer.Commit(&privatizer.buffer))

			bystander := w.begin()
			bystander.read(w.y)
			w.expect("a bystander waited", w.waitsFor(doomed, func() { bystander.commit() }), false)

			heir := w.begin()
			heir.read(w.x)
			w.expect("the heir waited", w.waitsFor(doomed, func() {
				if aborts && heir.Confirm() {
					heir.abort()
				} else {
					heir.commit()
				}
			}), true)
		}
	})
}

func TestExtensionEndsTheWaitUnlessReadsAreUntracked(t *testing.T) {
	for _, tracked := range []bool{true, false} {
		w := newWorld(t, "quiesce=1")
		reader, writer := w.begin(), w.begin()
		load(reader, w.x, tracked)
		writer.write(w.y, 1)
		w.must(writer.Commit(&writer.buffer))
		reader.read(w.y)
		w.expect("waited", w.waitsFor(reader, func() { writer.End() }), !tracked)
	}
}

func TestSleepingWaiterIsWokenByAPoll(t *testing.T) {
	w := newWorld(t, "quiesce=1")
	reader, done := w.begin(), make(chan struct{})
	reader.read(w.x)
	go func() {
		defer close(done)
		w.put(1, w.y)
	}()
	for !reader.slot.has(awaited) {
		runtime.Gosched()
	}
	w.must(reader.Poll())
	<-done
	w.expect("extensions", reader.extensions, 1)
}

func TestSlotsShrinkAfterABurst(t *testing.T) {
	w := newWorld(t, "quiesce=1")
	var burst []*client
	for range 100 {
		burst = append(burst, w.begin())
	}
	for _, c := range burst[2:] {
		c.abort()
	}
	w.slots.shrink()
	w.expect("slots in use", len(w.slots.inUse()), 2)
	w.expect("a returning Txn's slot", burst[99].again().slotIndex, 2)
}
