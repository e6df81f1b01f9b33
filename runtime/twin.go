package runtime

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A function value is called in a transaction through its twin: the same code
// with barriers, and a *Tx before its parameters.
//
// A rewritten function literal captures a Twin before any other variable:
//
//	t := NewTwin(func(tx *Tx, n int) { ... })
//	f := func(n int) { _ = t; ... }
//
// Go lays a closure out as its code pointer followed by what it captures, so the
// Twin can be found, and told from anything else by its tag. Should a later
// compiler choose another layout, no tag is found and the call is irrevocable:
// slower, but right. Declared functions capture nothing and are registered by
// their code pointer instead.
type Twin[C any] struct {
	tag   uint64
	clone C
}

const twinTag = 0xd1c7_5e0b_93f4_6aa7

// NewTwin wraps the clone of a function literal.
func NewTwin[C any](clone C) Twin[C] { return Twin[C]{twinTag, clone} }

// closure is the most that is known of a function value's memory. Reading tag
// may go past the end of a closure that captures nothing; those are not on the
// heap, and are followed by other read-only data.
type closure struct {
	code  uintptr
	tag   uint64
	clone unsafe.Pointer
}

// A StaticPair is the closure of a function literal that captures nothing, and so
// never looks at its closure. Making the literal then allocates nothing, as in plain Go.
type StaticPair struct {
	closure
	once sync.Once
}

// Pair returns the literal f, which captures nothing, with its twin.
func Pair[F, C any](p *StaticPair, f F, clone C) F {
	p.once.Do(func() {
		p.closure = closure{**(**uintptr)(unsafe.Pointer(&f)), twinTag, *(*unsafe.Pointer)(unsafe.Pointer(&clone))}
	})
	return *(*F)(unsafe.Pointer(&p))
}

// PeekTwin is FindTwin for a function literal, small enough to be inlined. For
// other functions it fails.
//
//go:norace
//go:nocheckptr
func PeekTwin[C, F any](f F) (clone C, ok bool) {
	if c := *(**closure)(unsafe.Pointer(&f)); c != nil && c.tag == twinTag {
		return *(*C)(unsafe.Pointer(&c.clone)), true
	}
	return
}

// FindTwin returns the twin, of type C, of the function f, and reports whether
// there is one. The twin of nil is nil.
//
//go:norace
//go:nocheckptr
func FindTwin[C, F any](f F) (clone C, ok bool) {
	c := *(**closure)(unsafe.Pointer(&f))
	if c == nil {
		return clone, true
	}
	p := twinOf(c)
	return *(*C)(unsafe.Pointer(&p)), p != nil
}

//go:norace
//go:nocheckptr
func twinOf(c *closure) unsafe.Pointer {
	if c.tag == twinTag {
		return c.clone
	}
	for r := registeredTwins(c.code).Load(); r != nil; r = r.next {
		if r.code == c.code {
			return r.clone
		}
	}
	return nil
}

// NoTwin precedes the call of a function value f that has no twin.
//
//go:nocheckptr
func NoTwin[F any](tx *Tx, f F) {
	if !tx.irrevocable {
		name := runtime.FuncForPC(**(**uintptr)(unsafe.Pointer(&f))).Name()
		Irrevocable(tx, "a dynamic call of "+name+", which has no transactional clone")
	}
}

// Resume precedes the body of a range-over-func loop, which is bound to the
// transaction outer, when an iterator calls it from the transaction inner.
func Resume(inner, outer *Tx) {
	if inner != outer {
		Irrevocable(inner, "a loop body that is called from another goroutine")
	}
}

type registeredTwin struct {
	code  uintptr
	clone unsafe.Pointer
	next  *registeredTwin
}

var twinTable [256]atomic.Pointer[registeredTwin]

func registeredTwins(code uintptr) *atomic.Pointer[registeredTwin] {
	return &twinTable[code>>5%uintptr(len(twinTable))]
}

// RegisterTwin makes clone the twin of the declared function f. Its result lets
// a variable declaration call it.
//
//go:nocheckptr
func RegisterTwin[F, C any](f F, clone C) bool {
	r := &registeredTwin{code: **(**uintptr)(unsafe.Pointer(&f)), clone: *(*unsafe.Pointer)(unsafe.Pointer(&clone))}
	list := registeredTwins(r.code)
	for r.next = list.Load(); !list.CompareAndSwap(r.next, r); {
		r.next = list.Load()
	}
	return true
}
