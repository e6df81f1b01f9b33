// Package wait keeps the transactions that sleep in Retry, by what they read.
package wait

import (
	"runtime"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Table finds sleepers by key. A key is the address of a word, or an odd
// number that stands for a part of a map.
//
// All its methods need the engine's exclusion of committers. A sleeper is added
// under that exclusion while its reads are still valid, and a commit looks for
// sleepers under it too, so no wake-up is lost.
//
// A sleeper leaves the state "asleep" once, by compare-and-swap: a committer
// moves it to woken or chosen, or it cancels itself. Whoever does so removes
// it from the table.
type Table struct {
	sleepers atomic.Int32
	filter   *[filterBits / 64]uint64 // a bit for each list, so that other commits pay one test
	lists    map[uint32]*link
	found    []*Sleeper
	arrivals uint64
}

const filterBits = 1 << 23

// Anything is the key of sleepers whose reads are not all known.
const Anything uintptr = 1

// A Sleeper is one transaction's wait.
type Sleeper struct {
	links []link
	state atomic.Uint32
	bell  chan struct{}
	order uint64

	// Starved asks to be chosen: to be given the committer's exclusion, and so
	// to run before anyone can take away what it waits for.
	Starved bool
}

const (
	asleep uint32 = iota
	woken
	chosen
	cancelled
)

// A link is a sleeper's place in the circular list of one key's hash.
type link struct {
	word       mem.Word // with no address if the key is not one
	key        uintptr
	sleeper    *Sleeper
	prev, next *link
}

// NewSleeper returns a sleeper with room for n keys.
func NewSleeper(n int) *Sleeper {
	return &Sleeper{links: make([]link, 0, n), bell: make(chan struct{}, 1)}
}

// WatchWord makes s wake when w's bytes are written; w has their present value.
func (s *Sleeper) WatchWord(w mem.Word) {
	s.links = append(s.links, link{word: w, key: uintptr(w.Addr), sleeper: s})
}

// WatchKey makes s wake when the odd key is written.
func (s *Sleeper) WatchKey(key uintptr) {
	s.links = append(s.links, link{word: mem.Word{Mask: mem.Whole}, key: key, sleeper: s})
}

// Watches reports whether anything can wake s.
func (s *Sleeper) Watches() bool { return len(s.links) > 0 }

// hash keeps nearby addresses apart, so that sleepers on one array do not fill
// the filter for the writers of another.
func hash(key uintptr) uint32 { return uint32(key/mem.WordSize) % filterBits }

// Empty reports whether no one sleeps. It needs no exclusion.
func (t *Table) Empty() bool { return t.sleepers.Load() == 0 }

// Add enters s.
func (t *Table) Add(s *Sleeper) {
	if t.filter == nil {
		t.filter, t.lists = new([filterBits / 64]uint64), map[uint32]*link{}
	}
	t.sleepers.Add(1)
	t.arrivals++
	s.order = t.arrivals
	for i := range s.links {
		l := &s.links[i]
		h := hash(l.key)
		if head := t.lists[h]; head != nil {
			l.prev, l.next = head.prev, head
			head.prev.next, head.prev = l, l
		} else {
			l.prev, l.next, t.lists[h] = l, l, l
			t.filter[h/64] |= 1 << (h % 64)
		}
	}
}

// Remove takes out s, which has cancelled itself.
func (t *Table) Remove(s *Sleeper) {
	t.sleepers.Add(-1)
	for i := range s.links {
		l := &s.links[i]
		h := hash(l.key)
		if l.next == l {
			delete(t.lists, h)
			t.filter[h/64] &^= 1 << (h % 64)
			continue
		}
		l.prev.next, l.next.prev = l.next, l.prev
		if t.lists[h] == l {
			t.lists[h] = l.next
		}
	}
}

// Touch notes a write to the bytes of key that mask selects. The table must not
// be empty.
func (t *Table) Touch(key, mask uintptr) {
	if t.Listed(key) {
		t.touchList(t.lists[hash(key)], key, mask)
	}
}

// Listed reports whether anyone may be waiting for key. The table must not be empty.
func (t *Table) Listed(key uintptr) bool {
	h := hash(key)
	return t.filter[h/64]>>(h%64)&1 != 0
}

// MayWatch reports whether writing words could wake anyone. The table must not be empty.
func (t *Table) MayWatch(words []mem.Word) bool {
	for i := range words {
		if t.Listed(uintptr(words[i].Addr)) {
			return true
		}
	}
	return t.Listed(Anything)
}

func (t *Table) touchList(head *link, key, mask uintptr) {
	for l := head; ; {
		if l.key == key && l.word.Mask&mask != 0 {
			t.claim(l.sleeper)
		}
		if l = l.next; l == head {
			return
		}
	}
}

// TouchChanged notes writes to unknown places, by comparing values.
func (t *Table) TouchChanged() {
	for _, head := range t.lists {
		for l := head; ; {
			if l.word.Addr == nil || !l.word.Unchanged() {
				t.claim(l.sleeper)
			}
			if l = l.next; l == head {
				break
			}
		}
	}
}

func (t *Table) claim(s *Sleeper) {
	if s.state.CompareAndSwap(asleep, woken) {
		t.found = append(t.found, s)
	}
}

// WakeTouched wakes the sleepers that were touched, oldest first. With
// mayChoose set it keeps back and returns a starved one, if there is any; the
// caller must then pass its exclusion on with Choose.
func (t *Table) WakeTouched(mayChoose bool) (starved *Sleeper) {
	for _, s := range t.found {
		if mayChoose && s.Starved && (starved == nil || s.order < starved.order) {
			starved = s
		}
	}
	for i, s := range t.found {
		t.Remove(s)
		if t.found[i] = nil; s != starved {
			s.bell <- struct{}{}
		}
	}
	t.found = t.found[:0]
	return starved
}

// Choose wakes s as the new holder of the exclusion.
func (s *Sleeper) Choose() {
	s.state.Store(chosen)
	s.bell <- struct{}{}
}

// An End says why a sleep ended.
type End uint8

const (
	Woken     End = iota
	Chosen        // the sleeper now holds the exclusion
	Cancelled     // the sleeper is still in the table
)

var multicore = runtime.NumCPU() > 1

// Sleep blocks until s is woken or one of done is closed.
func (s *Sleeper) Sleep(done []<-chan struct{}) End {
	// The partner in a producer-consumer pair often answers sooner than the
	// scheduler could park and wake us.
	for i := 0; multicore && i < 16 && s.state.Load() == asleep; i++ {
		hastm.Spin(100)
	}
	either, stop := merge(done)
	defer stop()
	select {
	case <-s.bell:
		return s.end()
	case <-either:
		return s.Cancel()
	}
}

// Cancel ends the sleep, unless a committer has just done so.
func (s *Sleeper) Cancel() End {
	if s.state.CompareAndSwap(asleep, cancelled) {
		return Cancelled
	}
	<-s.bell
	return s.end()
}

func (s *Sleeper) end() End {
	if s.state.Load() == chosen {
		return Chosen
	}
	return Woken
}

// merge returns a channel that delivers once one of done is closed.
func merge(done []<-chan struct{}) (either <-chan struct{}, stop func()) {
	switch len(done) {
	case 0:
		return nil, func() {}
	case 1:
		return done[0], func() {}
	}
	first, quit := make(chan struct{}, len(done)), make(chan struct{})
	for _, c := range done {
		go func() {
			select {
			case <-c:
				first <- struct{}{}
			case <-quit:
			}
		}()
	}
	return first, func() { close(quit) }
}
