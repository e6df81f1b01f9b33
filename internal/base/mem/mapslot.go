package mem

import "unsafe"

// These are what Go compiles an assignment to a map's entry into.

//go:linkname assignWord runtime.mapassign_fast64
//go:noescape
func assignWord(t *Type, m unsafe.Pointer, key uint64) unsafe.Pointer

//go:linkname assignString runtime.mapassign_faststr
func assignString(t *Type, m unsafe.Pointer, key string) unsafe.Pointer

// Slot returns where the value of m[k] lies, having added k if it was missing. For most types of
// key it does nothing and returns nil. One lookup thus serves both to log and to assign.
func Slot[K comparable, V any](m map[K]V, k K) *V {
	var v V
	switch t := TypeOf[K](); {
	case !KnowsMaps || WordSize != 8 || unsafe.Sizeof(v) > MaxSlotSize:
	case unsafe.Sizeof(k) == 8 && unsafe.Alignof(k) == 8 && t.IsPlainBytes() && !t.HasPointers():
		return (*V)(assignWord(TypeOf[map[K]V](), MapAddress(m), *(*uint64)(unsafe.Pointer(&k))))
	case unsafe.Sizeof(k) == unsafe.Sizeof("") && t.IsString():
		return (*V)(assignString(TypeOf[map[K]V](), MapAddress(m), *(*string)(unsafe.Pointer(&k))))
	}
	return nil
}
