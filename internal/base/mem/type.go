// Package mem views Go values as machine words, and keeps logs of such words.
// With the barriers that hand it addresses, it is the runtime's unsafe part.
//
// Values overlap (a struct, then its field) and range from a byte to
// megabytes, so logs hold aligned words, each with a mask of the bytes that
// count. A word that holds a pointer is always moved as a pointer, where the
// collector sees it.
package mem

import "unsafe"

// A Type is the head of the Go runtime's own description of a type.
type Type struct {
	Size     uintptr
	ptrBytes uintptr // length of the prefix that holds pointers
	Hash     uint32
	flags    uint8
	align    uint8
	_        uint8
	kind     uint8
	_        uintptr
	bitmap   *byte
	_        [2]int32
}

// Array, pointer and slice types go on with their element type.
type typeWithElem struct {
	Type
	elem *Type
}

type structType struct {
	Type
	_      *byte
	fields []Field
}

// A Field is one field of a struct type.
type Field struct {
	name   *byte
	Type   *Type
	Offset uintptr
}

const (
	flagUncommon      = 1 << 0
	flagRegularMemory = 1 << 3
	flagLazyBitmap    = 1 << 4

	kindMask       = 1<<5 - 1
	kindFloat32    = 13
	kindComplex128 = 16
	kindArray      = 17
	kindInterface  = 20
	kindMap        = 21
	kindPointer    = 22
	kindSlice      = 23
	kindString     = 24
	kindStruct     = 25

	// The first byte of a field's name holds flags.
	nameExported = 1 << 0
	nameEmbedded = 1 << 3
)

// Embedded reports whether f is an embedded field.
func (f *Field) Embedded() bool { return *f.name&nameEmbedded != 0 }

// Fields returns the fields of t, or nil if it is no struct.
//
//go:nocheckptr
func (t *Type) Fields() []Field {
	if t.kind&kindMask != kindStruct {
		return nil
	}
	return (*structType)(unsafe.Pointer(t)).fields
}

// MayHoldFloat reports whether two equal values of t may still differ, as 0 and -0 do.
func (t *Type) MayHoldFloat() bool {
	kind := t.kind & kindMask
	if kind == kindArray {
		return t.Elem().MayHoldFloat()
	}
	for _, f := range t.Fields() {
		if f.Type.MayHoldFloat() {
			return true
		}
	}
	return kindFloat32 <= kind && kind <= kindComplex128 || kind == kindInterface
}

type eface struct {
	typ  *Type
	data unsafe.Pointer
}

// TypeOf returns the description of T.
func TypeOf[T any]() *Type { return DynamicType((*T)(nil)).Elem() }

// DynamicType returns the type of the value in x, or nil.
func DynamicType(x any) *Type {
	// Types are never on a stack; hiding this from escape analysis keeps x there.
	word := *(*uintptr)(unsafe.Pointer(&x))
	return *(**Type)(unsafe.Pointer(&word))
}

// Elem returns the element type of an array, pointer or slice type.
//
//go:nocheckptr
func (t *Type) Elem() *Type { return (*typeWithElem)(unsafe.Pointer(t)).elem }

// Align returns the alignment of a variable of type t.
func (t *Type) Align() uintptr { return uintptr(t.align) }

// IsString reports whether t's underlying type is string.
func (t *Type) IsString() bool { return t.kind&kindMask == kindString }

// IsSlice reports whether t is a slice type.
func (t *Type) IsSlice() bool { return t.kind&kindMask == kindSlice }

// IsPlainBytes reports whether values of t are equal just when their bytes are.
func (t *Type) IsPlainBytes() bool { return t.flags&flagRegularMemory != 0 }

// HasPointers reports whether values of t hold pointers.
func (t *Type) HasPointers() bool { return t.ptrBytes != 0 }

// pointerAt reports whether an array of t has a pointer at offset.
func (t *Type) pointerAt(offset uintptr) bool {
	if t.ptrBytes == 0 {
		return false
	}
	if offset >= t.Size {
		offset %= t.Size
	}
	if offset >= t.ptrBytes {
		return false
	}
	if t.flags&flagLazyBitmap != 0 {
		return t.pointerInPart(offset)
	}
	i := offset / WordSize
	return *(*byte)(unsafe.Add(unsafe.Pointer(t.bitmap), i/8))>>(i%8)&1 != 0
}

// firstPointers has a bit for each pointer in t, which is at most SmallWords long.
func (t *Type) firstPointers() uint8 {
	if t.ptrBytes == 0 {
		return 0
	}
	return *t.bitmap & uint8(1<<(t.ptrBytes/WordSize%16)-1)
}

// pointersFrom has a bit for each pointer among the eight words of t from offset on, which
// is a multiple of eight words and below ptrBytes.
func (t *Type) pointersFrom(offset uintptr) (mask uint8) {
	words := min((t.ptrBytes-offset)/WordSize, 8)
	if t.flags&flagLazyBitmap == 0 {
		return *(*byte)(unsafe.Add(unsafe.Pointer(t.bitmap), offset/WordSize/8)) & uint8(1<<words-1)
	}
	for i := range words {
		if t.pointerInPart(offset + i*WordSize) {
			mask |= 1 << i
		}
	}
	return mask
}

// pointerInPart is pointerAt for an array or struct too large to have a bitmap.
//
//go:nocheckptr
func (t *Type) pointerInPart(offset uintptr) bool {
	if t.kind&kindMask == kindArray {
		return t.Elem().pointerAt(offset)
	}
	for _, f := range t.Fields() {
		if offset-f.Offset < f.Type.Size {
			return f.Type.pointerAt(offset - f.Offset)
		}
	}
	return false
}

// Pointee returns the variable that x points to, if x holds a non-nil pointer.
func Pointee(x any) (Span, bool) {
	e := (*eface)(unsafe.Pointer(&x))
	if e.typ == nil || e.typ.kind&kindMask != kindPointer {
		return Span{}, false
	}
	p := e.data
	if e.typ.isBoxedPointer() {
		p = *(*unsafe.Pointer)(p)
	}
	if p == nil {
		return Span{}, false
	}
	return Span{p, e.typ.Elem().Size, e.typ.Elem()}, true
}

// isBoxedPointer reports whether an interface holds the pointer type t as it does
// an integer. That is so for one to memory outside the heap, such as a cgo.Incomplete.
func (t *Type) isBoxedPointer() bool { return !t.HasPointers() }

// Elements returns the elements of the slice in x and their number.
func Elements(x any) (s Span, n int, ok bool) {
	e := (*eface)(unsafe.Pointer(&x))
	if e.typ == nil || e.typ.kind&kindMask != kindSlice {
		return Span{}, 0, false
	}
	header := *(*[]struct{})(e.data)
	n = len(header)
	return Span{unsafe.Pointer(unsafe.SliceData(header)), uintptr(n) * e.typ.Elem().Size, e.typ.Elem()}, n, true
}

// Blank returns x, or if x holds a pointer, a nil pointer of the same type.
func Blank(x any) any {
	if e := (*eface)(unsafe.Pointer(&x)); e.typ.kind&kindMask == kindPointer {
		if e.data = nil; e.typ.isBoxedPointer() {
			e.data = unsafe.Pointer(new(uintptr))
		}
	}
	return x
}

// Understood reports whether this Go release describes types as Type expects.
func Understood() bool {
	type probe struct {
		_ uintptr
		_ *int
		_ uintptr
		_ string
	}
	t := TypeOf[probe]()
	huge := TypeOf[struct {
		_ uintptr
		_ [1 << 16]probe
	}]()
	_, n, isSlice := Elements([]int8{1, 2})
	return t.Size == 5*WordSize && t.ptrBytes == 4*WordSize && !t.IsPlainBytes() &&
		!t.pointerAt(0) && t.pointerAt(WordSize) && !t.pointerAt(2*WordSize) && t.pointerAt(3*WordSize) &&
		TypeOf[string]().IsString() && TypeOf[int]().IsPlainBytes() && isSlice && n == 2 &&
		TypeOf[*int]().kind&kindMask == kindPointer &&
		!huge.pointerAt(0) && huge.pointerAt(2*WordSize) && !huge.pointerAt(3*WordSize)
}
