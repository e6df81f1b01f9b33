package mem

import _ "unsafe" // for go:linkname

// SetPanicOnFault is the function of runtime/debug, which imports too much for the
// runtime to import it.
//
//go:linkname SetPanicOnFault runtime/debug.setPanicOnFault
func SetPanicOnFault(enabled bool) (was bool)

// IsFault reports whether a panic's value is that of an access to unmapped memory.
func IsFault(value any) bool {
	_, ok := value.(interface {
		RuntimeError()
		Addr() uintptr
	})
	return ok
}

// A Trap turns a goroutine's faults into panics while it is set.
type Trap struct{ set, was bool }

// Set sets t, if it is not set.
func (t *Trap) Set() {
	if !t.set {
		t.set, t.was = true, SetPanicOnFault(true)
	}
}

// Clear leaves faults as they were before.
func (t *Trap) Clear() {
	if t.set {
		t.set = false
		SetPanicOnFault(t.was)
	}
}
