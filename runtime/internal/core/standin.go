package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Plain code may use an atomic, a channel or a writer at any time, so no barrier may
// touch its memory. Transactions find their conflicts over it on a stand-in: a word
// that they read when they look at it, and write as they commit a change to it.
var standIns [1 << standInBits]struct {
	version uintptr
	_       [hastm.LineSize - mem.WordSize]byte
}

const standInBits = 12

// A Subject is the hash of something that has a stand-in.
type Subject uint64

// SubjectAt returns the Subject of what is at p.
func SubjectAt(p unsafe.Pointer) Subject { return Subject(uintptr(p)) }

func (s Subject) standIn() *uintptr {
	return &standIns[s*0x9e3779b97f4a7c15>>(64-standInBits)].version
}

// Observe stands both before and after a look at s, which then belongs to the attempt's view.
func (tx *Tx) Observe(s Subject) {
	if tx.task != nil {
		tx.throw(needsExclusion) // it would miss what its parent has put off
	}
	var version uintptr
	if p := s.standIn(); !tx.Owns {
		tx.Load(unsafe.Pointer(&version), mem.Variable(p))
	}
}

// Claim precedes a change to s.
func (tx *Tx) Claim(s Subject) {
	p := s.standIn()
	if tx.Logs.Writes.TryAddNumber(unsafe.Pointer(p), tx.Room) {
		*p++
		return
	}
	tx.OpenInPlace(mem.Variable(p))
	*p++
}
