package mem

import "unsafe"

//go:linkname findObject runtime.findObject
func findObject(p, refBase, refOff uintptr) (base uintptr, span unsafe.Pointer, index uintptr)

// ObjectOf returns the address of the heap object that holds addr, or 0 if there is none.
// The caller keeps the object alive.
func ObjectOf(addr uintptr) uintptr {
	base, _, _ := findObject(addr, 0, 0)
	return base
}
