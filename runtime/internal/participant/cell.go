package participant

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Cell is a variable that plain code may change at any time: an atomic, or an entry of a sync.Map.
type Cell struct {
	Addr unsafe.Pointer
	Kind CellKind
	Key  any // of an entry
}

// A CellKind says what is at a Cell's address.
type CellKind uint8

const (
	Word32 CellKind = iota
	Word64
	Pointer
	Interface // an atomic.Value
	MapKey    // a sync.Map
)

// A Content is the value of a Cell: a number, an unsafe.Pointer or an interface. For an
// entry, Number is 1 if that is present.
type Content struct {
	Number uint64
	Ref    any
}

// Is reports whether c is the very value that other is. Unlike ==, it cannot panic.
func (c Content) Is(other Content) bool {
	type words [2]unsafe.Pointer
	return c.Number == other.Number && *(*words)(unsafe.Pointer(&c.Ref)) == *(*words)(unsafe.Pointer(&other.Ref))
}

// Hash tells the entries of a map apart.
func (c *Cell) Hash() uint64 {
	if c.Kind == MapKey {
		return uint64(uintptr(c.Addr)) ^ host.HashValue(c.Key)
	}
	return uint64(uintptr(c.Addr))
}

// Span returns the memory of an atomic.
func (c *Cell) Span() mem.Span {
	switch c.Kind {
	case Word32:
		return mem.Variable((*uint32)(c.Addr))
	case Word64:
		return mem.Variable((*uint64)(c.Addr))
	case Pointer:
		return mem.Variable((*unsafe.Pointer)(c.Addr))
	case Interface:
		return mem.Variable((*atomic.Value)(c.Addr))
	}
	return mem.Variable((*sync.Map)(c.Addr))
}

// Plus returns the number v + delta, as the cell would hold it.
func (c *Cell) Plus(v Content, delta uint64) Content {
	if v.Number += delta; c.Kind == Word32 {
		v.Number = uint64(uint32(v.Number))
	}
	return v
}

// Load really loads the cell.
func (c *Cell) Load() Content {
	switch c.Kind {
	case Word32:
		return Content{Number: uint64(atomic.LoadUint32((*uint32)(c.Addr)))}
	case Word64:
		return Content{Number: atomic.LoadUint64((*uint64)(c.Addr))}
	case Pointer:
		return Content{Ref: atomic.LoadPointer((*unsafe.Pointer)(c.Addr))}
	case Interface:
		return Content{Ref: (*atomic.Value)(c.Addr).Load()}
	}
	return entry((*sync.Map)(c.Addr).Load(c.Key))
}

func entry(value any, present bool) Content {
	if !present {
		return Content{}
	}
	return Content{1, value}
}

// Add really adds to a number, and returns what it was.
func (c *Cell) Add(delta uint64) (old Content) {
	if c.Kind == Word32 {
		return Content{Number: uint64(atomic.AddUint32((*uint32)(c.Addr), uint32(delta)) - uint32(delta))}
	}
	return Content{Number: atomic.AddUint64((*uint64)(c.Addr), delta) - delta}
}

// Swap really stores v, and returns what was there.
func (c *Cell) Swap(v Content) (old Content) {
	switch {
	case c.Kind == Word32:
		return Content{Number: uint64(atomic.SwapUint32((*uint32)(c.Addr), uint32(v.Number)))}
	case c.Kind == Word64:
		return Content{Number: atomic.SwapUint64((*uint64)(c.Addr), v.Number)}
	case c.Kind == Pointer:
		return Content{Ref: atomic.SwapPointer((*unsafe.Pointer)(c.Addr), v.Ref.(unsafe.Pointer))}
	case c.Kind == Interface:
		return Content{Ref: (*atomic.Value)(c.Addr).Swap(v.Ref)}
	case v.Number == 0:
		return entry((*sync.Map)(c.Addr).LoadAndDelete(c.Key))
	}
	return entry((*sync.Map)(c.Addr).Swap(c.Key, v.Ref))
}

// Replace really stores v if the cell holds old, and reports whether it did.
func (c *Cell) Replace(old, v Content) bool {
	switch {
	case c.Kind == Word32:
		return atomic.CompareAndSwapUint32((*uint32)(c.Addr), uint32(old.Number), uint32(v.Number))
	case c.Kind == Word64:
		return atomic.CompareAndSwapUint64((*uint64)(c.Addr), old.Number, v.Number)
	case c.Kind == Pointer:
		return atomic.CompareAndSwapPointer((*unsafe.Pointer)(c.Addr), old.Ref.(unsafe.Pointer), v.Ref.(unsafe.Pointer))
	case c.Kind == Interface && v.Ref == nil:
		return false // it cannot be emptied
	case !equalsItself(old.Ref):
		return c.swapIf(old, v)
	case c.Kind == Interface:
		return (*atomic.Value)(c.Addr).CompareAndSwap(old.Ref, v.Ref)
	case old.Number == 0 && v.Number == 0:
		return c.Load().Number == 0
	case old.Number == 0:
		_, loaded := (*sync.Map)(c.Addr).LoadOrStore(c.Key, v.Ref)
		return !loaded
	case v.Number == 0:
		return (*sync.Map)(c.Addr).CompareAndDelete(c.Key, old.Ref)
	}
	return (*sync.Map)(c.Addr).CompareAndSwap(c.Key, old.Ref, v.Ref)
}

func equalsItself(x any) (equal bool) {
	defer func() { _ = recover() }()
	same := x
	return x == same
}

// swapIf is Replace for a value that Go cannot compare. If plain code gets in between
// its look and its swap, it puts the latest of that code's values back.
func (c *Cell) swapIf(old, v Content) bool {
	if !c.Load().Is(old) {
		return false
	}
	found := c.Swap(v)
	if found.Is(old) {
		return true
	}
	for expected := v; ; {
		got := c.Swap(found)
		if got.Is(expected) {
			return false
		}
		expected, found = found, got
	}
}
