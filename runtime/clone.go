package runtime

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A function value is called in a transaction through its clone: the same code
// with barriers, and a *Tx before its parameters.
//
// A rewritten function literal is a carrier: it captures its clone before any
// other variable.
//
//	clone := func(tx *Tx, n int) { ... }
//	f := Carry(func(n int) { _ = clone; ... })
//
// Go lays a closure out as its code pointer followed by what it captures. What
// is captured may be anything, so only the code pointer can tell a carrier, and
// Carry lists it. Declared functions capture nothing, and are listed with their clones.
type closure struct {
	code  uintptr
	clone unsafe.Pointer // only a carrier has this word
}

// A listedCode is the code of a declared function or, with no clone, of a carrier.
type listedCode struct {
	closure
	next *listedCode
}

const codeSlots, codeAlignment = 4096, 32

var (
	listedCodes [codeSlots]atomic.Pointer[listedCode]

	// firstCarriers has the first carrier of each list. A slot is written once,
	// before that carrier is shared; a reader that misses it searches the list.
	firstCarriers [codeSlots]uintptr

	// The lists take their entries from here, so that to make a closure allocates no more than in plain Go.
	spareCodes [codeSlots]listedCode
	usedCodes  atomic.Uint32
)

// Carry returns the carrier f, whose clone can now be found.
//
// A function that returns a closure allocates it unless that function is inlined.
// The inliner counts the call of a parameter as cheap, hence apply.
func Carry[F any](f F) F {
	apply(noteCarrier, f)
	return f
}

func apply(note func(any), f any) { note(f) }

//go:nocheckptr
func codeOf[F any](f F) uintptr { return **(**uintptr)(unsafe.Pointer(&f)) }

//go:norace
//go:nocheckptr
func noteCarrier(f any) {
	if code := *(*[2]*uintptr)(unsafe.Pointer(&f))[1]; firstCarriers[code/codeAlignment%codeSlots] != code {
		listCarrier(code)
	}
}

//go:norace
func listCarrier(code uintptr) {
	if findCode(code) == nil && carriersAreKnown && listCode(closure{code: code}) {
		firstCarriers[code/codeAlignment%codeSlots] = code
	}
}

var carriersAreKnown = capturesInOrder(1, new(int64))

// capturesInOrder tests the layout of a carrier. Should a later compiler choose
// another, none is listed and their calls are irrevocable: slower, but right.
//
//go:noinline
//go:nocheckptr
func capturesInOrder(small byte, large *int64) bool {
	clone := func() {}
	f := func() {
		_ = clone
		*large += int64(small)
	}
	want := clone // with its address taken, clone would be captured by reference
	return (*(**closure)(unsafe.Pointer(&f))).clone == *(*unsafe.Pointer)(unsafe.Pointer(&want))
}

// listCode adds c to its list, and reports whether no carrier is before it there.
func listCode(c closure) (first bool) {
	var entry *listedCode
	if n := usedCodes.Add(1); n <= codeSlots {
		entry = &spareCodes[n-1]
	} else {
		entry = new(listedCode)
	}
	entry.closure = c
	list := &listedCodes[c.code/codeAlignment%codeSlots]
	for entry.next = list.Load(); !list.CompareAndSwap(entry.next, entry); {
		entry.next = list.Load()
	}
	older := entry.next
	for older != nil && older.clone != nil {
		older = older.next
	}
	return older == nil
}

func findCode(code uintptr) *listedCode {
	entry := listedCodes[code/codeAlignment%codeSlots].Load()
	for entry != nil && entry.code != code {
		entry = entry.next
	}
	return entry
}

// RegisterClone makes clone that of the declared function f. Its result lets a
// variable declaration call it.
//
//go:nocheckptr
func RegisterClone[F, C any](f F, clone C) bool {
	listCode(closure{codeOf(f), *(*unsafe.Pointer)(unsafe.Pointer(&clone))})
	return true
}

// A StaticPair is the closure of a function literal that captures nothing, and so
// never looks at its closure. Making the literal then allocates nothing, as in plain Go.
type StaticPair struct {
	closure
	once sync.Once
}

// Pair returns the literal f, which captures nothing, as a carrier of clone.
func Pair[F, C any](p *StaticPair, f F, clone C) F {
	p.once.Do(func() {
		p.closure = closure{codeOf(f), *(*unsafe.Pointer)(unsafe.Pointer(&clone))}
		listCarrier(p.code)
	})
	return *(*F)(unsafe.Pointer(&p))
}

// PeekClone is FindClone for most carriers, small enough to be inlined. For other
// functions it fails.
//
//go:norace
//go:nocheckptr
func PeekClone[C, F any](f F) (clone C, ok bool) {
	if c := *(**closure)(unsafe.Pointer(&f)); c != nil && firstCarriers[c.code/codeAlignment%codeSlots] == c.code {
		return *(*C)(unsafe.Pointer(&c.clone)), true
	}
	return
}

// FindClone returns the clone, of type C, of the function f, and reports whether
// there is one. The clone of nil is nil.
//
//go:norace
//go:nocheckptr
func FindClone[C, F any](f F) (clone C, ok bool) {
	c := *(**closure)(unsafe.Pointer(&f))
	if c == nil {
		return clone, true
	}
	p := c.findClone()
	return *(*C)(unsafe.Pointer(&p)), p != nil
}

//go:norace
//go:nocheckptr
func (c *closure) findClone() unsafe.Pointer {
	switch entry := findCode(c.code); {
	case entry == nil:
		return c.taggedClone()
	case entry.clone != nil:
		return entry.clone
	}
	return c.clone
}

// NoClone precedes the call of a function value f that has no clone.
func NoClone[F any](tx *Tx, f F) {
	if !IsIrrevocable(tx) {
		tx.core.CallWithoutClone(runtime.FuncForPC(codeOf(f)).Name())
	}
}
