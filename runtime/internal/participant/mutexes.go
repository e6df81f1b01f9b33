package participant

import (
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Mutex names a sync.Mutex, or a sync.RWMutex and a way to lock it.
type Mutex struct {
	Plain  *sync.Mutex
	RW     *sync.RWMutex
	Shared bool
}

// TryAcquire really locks m, if it is free.
func (m Mutex) TryAcquire() bool {
	switch {
	case m.Plain != nil:
		return m.Plain.TryLock()
	case m.Shared:
		return m.RW.TryRLock()
	}
	return m.RW.TryLock()
}

// Acquire really locks m.
func (m Mutex) Acquire() { m.locker().Lock() }

// Release really unlocks m.
func (m Mutex) Release() { m.locker().Unlock() }

func (m Mutex) locker() sync.Locker {
	switch {
	case m.Plain != nil:
		return m.Plain
	case m.Shared:
		return m.RW.RLocker()
	}
	return m.RW
}

// Span returns the memory of m.
func (m Mutex) Span() mem.Span {
	if m.Plain != nil {
		return mem.Variable(m.Plain)
	}
	return mem.Variable(m.RW)
}

// Mutexes holds what an attempt has locked. The attempt has memory to itself, so it
// reads what a mutex guards as that is now.
//
// Unlock is only noted: the mutex stays really locked until the writes that it guards
// are final or undone. Two things could show that to the transaction's own code. Code
// without barriers that locks it again is lent a stand-in. And a mutex that is copied
// or overwritten is first really unlocked, since in a program without races no other
// goroutine can be using it then.
type Mutexes struct {
	Passive
	held    []heldMutex
	index   map[uintptr]int // positions in held, once that is long
	changes Journal[mutexChange]
}

type heldMutex struct {
	Mutex // Shared says how it is really locked
	mutexView
	real        bool // it is really locked, unless it has been overwritten
	overwritten bool // while the program had it locked
	standIn     Mutex
}

// A mutexView is a mutex as the program sees it.
type mutexView struct {
	locked  bool
	readers int
	kept    bool // a deferred call will unlock it after the commit
}

func (v mutexView) excludes(shared bool) bool { return v.locked || v.readers > 0 && !shared }

type mutexChange struct {
	position int
	old      mutexView
}

const (
	shortMutexList = 8
	alignment      = unsafe.Alignof(sync.Mutex{})
)

// Len returns the number of mutexes that the attempt has used.
func (s *Mutexes) Len() int { return len(s.held) }

func (s *Mutexes) find(addr uintptr) (position int, ok bool) {
	if s.index != nil {
		position, ok = s.index[addr]
		return position, ok
	}
	for i := range s.held {
		if uintptr(s.held[i].Span().Addr) == addr {
			return i, true
		}
	}
	return 0, false
}

func (s *Mutexes) position(m Mutex) int {
	if i, ok := s.find(uintptr(m.Span().Addr)); ok {
		return i
	}
	if s.held = append(s.held, heldMutex{Mutex: m}); len(s.held) > shortMutexList {
		if s.index == nil {
			s.index = map[uintptr]int{}
		}
		for i := len(s.index); i < len(s.held); i++ {
			s.index[uintptr(s.held[i].Span().Addr)] = i
		}
	}
	return len(s.held) - 1
}

func (s *Mutexes) setView(at Savepoint, position int, v mutexView) {
	h := &s.held[position]
	if at > Start {
		Note(&s.changes, at, mutexChange{position, h.mutexView})
	}
	h.mutexView = v
}

// Adopt takes over m, which is really locked already.
func (s *Mutexes) Adopt(m Mutex) { s.held[s.position(m)].real = true }

// Blocks reports whether locking m would wait for the attempt itself.
func (s *Mutexes) Blocks(m Mutex) bool {
	i, ok := s.find(uintptr(m.Span().Addr))
	return ok && s.held[i].excludes(m.Shared)
}

// Lock locks m, unless it is not really locked yet and is taken.
func (s *Mutexes) Lock(at Savepoint, m Mutex, c *Contention) bool {
	i := s.position(m)
	h := &s.held[i]
	if !h.real || h.Shared && !m.Shared {
		if h.letGo(); !c.TryAcquire(m) {
			return false
		}
		h.Shared, h.real = m.Shared, true
	}
	if m.Shared {
		s.setView(at, i, mutexView{readers: h.readers + 1})
	} else {
		s.setView(at, i, mutexView{locked: true})
	}
	return true
}

// Unlock unlocks m, and reports whether it was the attempt that had locked it.
func (s *Mutexes) Unlock(at Savepoint, m Mutex) bool {
	switch i, ok := s.find(uintptr(m.Span().Addr)); {
	case ok && m.Shared && s.held[i].readers > 0:
		s.setView(at, i, mutexView{readers: s.held[i].readers - 1})
	case ok && !m.Shared && s.held[i].locked:
		s.setView(at, i, mutexView{})
	default:
		return false
	}
	return true
}

// KeepLocked leaves the mutex at addr locked at the commit, if it is now; or with
// addr nil, all that are.
func (s *Mutexes) KeepLocked(at Savepoint, addr unsafe.Pointer) {
	keep := func(i int) {
		if h := &s.held[i]; h.excludes(false) {
			s.setView(at, i, mutexView{h.locked, h.readers, true})
		}
	}
	if i, ok := s.find(uintptr(addr)); ok {
		keep(i)
	}
	for i := 0; addr == nil && i < len(s.held); i++ {
		keep(i)
	}
}

// Lend returns what code without barriers is to lock and unlock in place of m.
func (s *Mutexes) Lend(m Mutex) Mutex {
	i, ok := s.find(uintptr(m.Span().Addr))
	if !ok || s.held[i].excludes(m.Shared) {
		return m
	}
	h := &s.held[i]
	if h.Shared && !m.Shared {
		h.letGo()
	}
	switch {
	case !h.real:
		return m
	case h.standIn == Mutex{}:
		h.standIn = Mutex{Plain: new(sync.Mutex), RW: new(sync.RWMutex)}
	}
	return h.standIn
}

// Show precedes an access to the memory of span, and gives the mutexes in it the
// state that the program expects.
func (s *Mutexes) Show(span mem.Span, writes bool) {
	show := func(h *heldMutex) {
		if h.excludes(false) {
			h.overwritten = h.overwritten || writes
		} else {
			h.letGo()
		}
	}
	if span.Size/alignment < uintptr(len(s.held)) {
		for offset := uintptr(0); offset < span.Size; offset += alignment {
			if i, ok := s.find(uintptr(span.Addr) + offset); ok {
				show(&s.held[i])
			}
		}
		return
	}
	for i := range s.held {
		if span.Overlaps(s.held[i].Span().Addr, 1) {
			show(&s.held[i])
		}
	}
}

// Exclude takes the attempt's mutexes out of w, which is to be stored again after an
// undo. They may be really locked where the program sees them unlocked.
func (s *Mutexes) Exclude(w *mem.Word) {
	const largest = unsafe.Sizeof(sync.RWMutex{})
	for back := alignment; len(s.held) > 0 && back < largest+mem.WordSize; back += alignment {
		if i, ok := s.find(uintptr(w.Addr) + mem.WordSize - back); ok {
			w.Exclude(s.held[i].Span())
		}
	}
}

// recheck finds out whether the real lock has been overwritten.
func (h *heldMutex) recheck() {
	if whole := (Mutex{Plain: h.Plain, RW: h.RW}); h.real && whole.TryAcquire() {
		whole.Release()
		h.real = false
	}
}

func (h *heldMutex) letGo() {
	if h.overwritten {
		h.recheck()
	}
	if h.real {
		h.real = false
		h.Release()
	}
}

// Prepare unlocks what the transaction has left locked.
func (s *Mutexes) Prepare() {
	for i := range s.held {
		if h := &s.held[i]; !h.kept {
			h.mutexView = mutexView{}
		}
	}
}

// Apply hands each mutex to plain Go, in the state that the program sees.
func (s *Mutexes) Apply() {
	for i := range s.held {
		h := &s.held[i]
		if !h.locked && (!h.Shared || h.readers != 1) {
			h.letGo()
			for range h.readers {
				h.RW.RLock()
			}
		}
		h.real = false
	}
}

// Undo implements [Participant].
func (s *Mutexes) Undo(from Savepoint) {
	for i := 0; from == Start && i < len(s.held); i++ {
		s.held[i].restore(mutexView{})
	}
	undone := Since(s.changes, from)
	for i := len(undone) - 1; from > Start && i >= 0; i-- {
		s.held[undone[i].Value.position].restore(undone[i].Value.old)
	}
	Drop(&s.changes, from)
}

// restore follows an undo of words, which may have put back the mutex as it was
// before the attempt locked it, or while the attempt held it.
func (h *heldMutex) restore(v mutexView) {
	h.mutexView, h.real = v, h.real || h.overwritten
	if h.recheck(); h.excludes(false) && !h.real {
		h.Shared, h.real = !h.locked, true
		h.Acquire()
	}
}

// Release implements [Participant].
func (s *Mutexes) Release() {
	for i := range s.held {
		s.held[i].letGo()
	}
	s.held, s.index, s.changes = Cut(s.held, 0), nil, Cut(s.changes, 0)
}
