package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// This file holds the names that only generated code of formats 1 and 2 uses. It calls
// a function value's clone its twin.

// A Twin is what a carrier captures first in formats 1 and 2. Such code does not
// call Carry, so its carriers are told by a tag.
type Twin[C any] struct {
	tag   uint64
	clone C
}

// twinTag is zero until a Twin is made, and then random, so that no data holds it.
var twinTag atomic.Uint64

// NewTwin wraps the clone of a function literal.
func NewTwin[C any](clone C) Twin[C] { return Twin[C]{currentTwinTag(), clone} }

func currentTwinTag() uint64 {
	if twinTag.Load() == 0 {
		twinTag.CompareAndSwap(0, randomBits()|1)
	}
	return twinTag.Load()
}

// randomBits draws on the order of a map, since package rand is out of the runtime's reach.
func randomBits() (bits uint64) {
	digits := map[uint64]bool{0: true, 1: true, 2: true, 3: true, 4: true, 5: true, 6: true, 7: true}
	for i := 0; i < 64; i += 3 {
		for digit := range digits {
			bits = bits<<3 | digit
			break
		}
	}
	return bits
}

// taggedClone returns the clone in c's Twin, or nil. Reading the tag may go past
// the end of a closure that captures nothing; those are not on the heap, and are
// followed by other read-only data.
//
//go:norace
//go:nocheckptr
func (c *closure) taggedClone() unsafe.Pointer {
	twin := (*Twin[unsafe.Pointer])(unsafe.Pointer(&c.clone))
	if tag := twinTag.Load(); tag != 0 && twin.tag == tag {
		return twin.clone
	}
	return nil
}

// Check is Glanced for code that has not asked whether the lines AreShared. No field starts
// before first, or more than a cache line after it.
func Check[T any](tx *Tx, first *T) bool {
	f := &tx.core.Filter
	if !hastm.TotalOrder {
		f.Fence.Loads()
	}
	if mem.Race || hastm.Global.Time.Load() != f.Gate || f.Shared != 0 {
		return false
	}
	line, epoch := uintptr(unsafe.Pointer(first))>>hastm.LineShift&hastm.LineMask, f.Marks.Epoch
	f.Marks.Stamps[line], f.Marks.Stamps[line+1] = epoch, epoch
	return true
}

// BeginShort starts no Short, since the code that calls it sets no Trap.
func BeginShort(*Site) (s Short, ready, more bool) { return s, false, false }

// PeekTwin is PeekClone.
func PeekTwin[C, F any](f F) (clone C, ok bool) { return PeekClone[C](f) }

// FindTwin is FindClone.
func FindTwin[C, F any](f F) (clone C, ok bool) { return FindClone[C](f) }

// NoTwin is NoClone.
func NoTwin[F any](tx *Tx, f F) { NoClone(tx, f) }

// RegisterTwin is RegisterClone.
func RegisterTwin[F, C any](f F, clone C) bool { return RegisterClone(f, clone) }

// Resume precedes the body of a range-over-func loop, which is bound to the
// transaction outer, when an iterator calls it from the transaction inner.
func Resume(inner, outer *Tx) { inner.core.Resume(outer.inner()) }

// The flags of a site, by their old names.
const (
	Sealed      = AnnouncesReentry
	MayRunAlone = MayBeBrief
)

// Unseal is AnnounceReentry.
func Unseal(tx *Tx) { AnnounceReentry(tx) }

// Linger is AwaitCommits.
func Linger(s Short) { AwaitCommits(s) }

// WillFill is OpenElements, and lets uninstrumented code read all memory.
func WillFill[E any](tx *Tx, s []E, limit int) {
	Expose(tx)
	OpenElements(tx, s, limit)
}

// ExposeArgs is Expose for a formatting call, unless all its arguments are
// plain numbers or strings. It returns args.
func ExposeArgs(tx *Tx, args ...any) []any {
	for _, arg := range args {
		if !isScalar(arg) {
			Expose(tx)
		}
	}
	return args
}

// WillPrint is WillPrintTo for a call that does not expose its operands.
func WillPrint(tx *Tx, state any) {
	WillPrintTo(tx, state)
	Expose(tx)
}

// NoFormatMethod is NoMethod for a method such as Error or String. Those that
// write have clones, so this one only reads.
func NoFormatMethod(tx *Tx, site *MethodSite, receiver any) { Expose(tx) }
