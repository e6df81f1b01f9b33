package participant

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// Sleepers wakes those who read what an attempt has written. It joins only while
// someone may be asleep, and after all others.
type Sleepers struct {
	Passive
	Logs *engine.Logs
	// HandOver lets another goroutine's attempt come next, if it can.
	HandOver func() hastm.Turn
	// Pinned reports whether no other attempt can commit before this one ends.
	Pinned func() bool
	// Woken, if not nil, is the transaction's last sleep, whose places Release gives up.
	Woken *wait.Sleeper

	search  wait.Search
	commits uint32
	owes    bool // it has kept a write from those who wait for wait.AnythingNew
}

// Apply finds the sleepers.
func (s *Sleepers) Apply() {
	s.Find(s.Logs.Writes.Words, true)
	if s.commits++; s.commits%wait.TidyInterval == 0 && !wait.Sleepers.Empty() {
		wait.Sleepers.Tidy()
	}
}

// Release wakes them, and those next after Woken. One that is starved runs next.
func (s *Sleepers) Release() {
	if s.Woken != nil {
		s.search.Leave(s.Woken)
		s.Woken = nil
	}
	s.search.AdmitStarved(s.HandOver)
	s.search.Wake()
}

// Find finds those whom the given part of the attempt's writes concerns, and the keys
// written so far. With news unset, it leaves those who wait for [wait.AnythingNew] for later.
func (s *Sleepers) Find(words []mem.Word, news bool) {
	if s.search.Table = &wait.Sleepers; wait.Sleepers.Empty() {
		return
	}
	if s.Logs.Unlogged {
		s.search.Changed()
		return
	}
	for i := range words {
		if wait.Sleepers.Listed(uintptr(words[i].Addr)) {
			w := words[i]
			if s.Logs.InPlace {
				w.Fetch()
			}
			s.search.Word(&w, s.Pinned())
		}
	}
	for _, key := range s.Logs.KeyWrites {
		s.search.Key(key)
	}
	if (len(words)+len(s.Logs.KeyWrites) > 0 || s.owes) && wait.Sleepers.Listed(wait.Anything) {
		s.search.Key(wait.Anything)
		if s.owes = !news; news {
			s.search.Key(wait.AnythingNew)
		}
	}
}

// Wake wakes those whom Find has found.
func (s *Sleepers) Wake() { s.search.Wake() }
