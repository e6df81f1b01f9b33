package datm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// An attempt is in doubt while it has sources. A wrong number may then lead it to
// data that plain code is writing, where it could find the header of a string, slice
// or interface torn, and using that is fatal.
//
// So in doubt it waits for its sources before it hands out a header, unless the
// header is sound: an attempt in no doubt has loaded the very same words there.
// Whoever owns the place now, those words make a whole value, and the table keeps
// what they point to alive.

// A header holds the last words loaded, as far as their addresses follow each other.
// The runtime loads a value's words in order, so a real header ends up whole in it.
type header [3]mem.Word

// push adds w, and reports whether a real header may end there.
func (h *header) push(w *mem.Word) bool {
	last := &h[len(h)-1]
	if uintptr(last.Addr)+mem.WordSize != uintptr(w.Addr) {
		*h = header{len(h) - 1: *w}
		return false
	}
	*h = header{h[1], *last, *w}
	return w.MayDescribePointer() || w.IsPointer() && h[1].MayDescribePointer()
}

// A soundTable holds sound headers, by the address of their last word.
type soundTable [1 << 12]atomic.Pointer[header]

// sound is dropped soundLife nanoseconds after it was made, so as to keep nothing
// alive for long.
var sound atomic.Pointer[soundTable]

const soundLife = 200e6

// After a wait, an attempt enters at most this many headers as sound.
const maxLessons = 256

func (table *soundTable) entry(h *header) *atomic.Pointer[header] {
	return &table[int(indexOf(&h[len(h)-1]))%len(table)]
}

func (h *header) isSound() bool {
	table := sound.Load()
	if table == nil {
		return false
	}
	known := table.entry(h).Load()
	return known != nil && *known == *h
}

func (h header) enterAsSound() {
	table := sound.Load()
	if table == nil {
		if table = new(soundTable); !sound.CompareAndSwap(nil, table) {
			return
		}
		host.AfterFunc(soundLife, func() { sound.Store(nil) })
	}
	table.entry(&h).Store(&h)
}

// vet follows the load of w, and reports whether the attempt may go on.
func (t *txn) vet(w *mem.Word) bool {
	if w.Scalar || !t.header.push(w) {
		return true
	}
	inDoubt := t.sources.load() != 0
	switch {
	case !inDoubt && t.lessons == 0:
		return t.alive() // a doomed attempt has no sources either
	case t.header.isSound():
		return true
	case !t.Confirm():
		return false
	case inDoubt:
		t.lessons = maxLessons
	}
	t.lessons--
	t.header.enterAsSound()
	return true
}
