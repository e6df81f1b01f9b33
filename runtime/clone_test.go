package runtime

import (
	"testing"
	"unsafe"
)

//go:noinline
func carrier(n int) func() int {
	clone := func(*Tx) int { return -n }
	return Carry(func() int {
		_ = clone
		return n
	})
}

//go:noinline
func oldCarrier(n int) func() int {
	twin := NewTwin(func(*Tx) int { return -n })
	return func() int {
		_ = twin
		return n
	}
}

//go:noinline
func holding(words [2]uintptr) func() int {
	return func() int { return int(words[0] + words[1]) }
}

func TestClonesAreFoundInCarriersOnly(t *testing.T) {
	for name, f := range map[string]func() int{"present": carrier(7), "old": oldCarrier(7)} {
		if clone, ok := FindClone[func(*Tx) int](f); !ok || clone(nil) != -7 {
			t.Errorf("the clone of the %s carrier is not found", name)
		}
	}
	f := carrier(7)
	words := **(**[2]uintptr)(unsafe.Pointer(&f))
	for _, captured := range [][2]uintptr{words, {words[1], words[1]}, {0, words[1]}} {
		_, peeked := PeekClone[func(*Tx) int](holding(captured))
		if _, found := FindClone[func(*Tx) int](holding(captured)); peeked || found {
			t.Errorf("a closure that holds %x is taken for a carrier", captured)
		}
	}
}

func TestCarriersShareASlot(t *testing.T) {
	const low = 0x20 // no code lies there
	first, second := closure{code: low}, closure{low + codeSlots*codeAlignment, unsafe.Pointer(new(int))}
	listCarrier(first.code)
	listCarrier(second.code)
	if findCode(first.code) == nil || second.findClone() != second.clone {
		t.Error("one of two carriers is not listed")
	}
}

func TestRandomBitsDiffer(t *testing.T) {
	if a, b := randomBits(), randomBits(); a == b {
		t.Errorf("got %x twice", a)
	}
}
