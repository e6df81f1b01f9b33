package mem

import "unsafe"

const (
	kindStruct = 25

	// The first byte of a field's name holds flags.
	nameEmbedded = 1 << 3
)

// A Field is one field of a struct type.
type Field struct {
	name   *byte
	Type   *Type
	Offset uintptr
}

// Embedded reports whether f is an embedded field.
func (f *Field) Embedded() bool { return *f.name&nameEmbedded != 0 }

// Fields returns the fields of t, or nil if it is no struct.
//
//go:nocheckptr
func (t *Type) Fields() []Field {
	if t.kind&kindMask != kindStruct {
		return nil
	}
	return *(*[]Field)(unsafe.Pointer(&(*structType)(unsafe.Pointer(t)).fields))
}
