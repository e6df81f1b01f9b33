package places

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// FieldType is tm.Place, which is an int. Package tm sets it, and is initialized
// before any package that has a struct with such a field.
var FieldType *mem.Type

// OffsetIn returns how many places the type t has, and the offset of the last.
// They are its own tm.Place fields, or if it declares none, the places of the
// structs that it embeds by value.
func OffsetIn(t *mem.Type) (offset uintptr, count int) {
	fields := t.Fields()
	for i := range fields {
		if fields[i].Type == FieldType {
			offset, count = fields[i].Offset, count+1
		}
	}
	if count > 0 {
		return offset, count
	}
	for i := range fields {
		if f := &fields[i]; f.Embedded() {
			if inner, n := OffsetIn(f.Type); n > 0 {
				offset, count = f.Offset+inner, count+n
			}
		}
	}
	return offset, count
}

// OnlyOffsetIn is OffsetIn for a type that is known to have one place.
func OnlyOffsetIn(t *mem.Type) uintptr {
	fields := t.Fields()
	for i := range fields {
		if fields[i].Type == FieldType {
			return fields[i].Offset
		}
	}
	offset, _ := OffsetIn(t)
	return offset
}

// InField returns the place that the field of *p at offset names.
func InField[T any](p *T, offset uintptr) Place {
	mem.CheckNil(p)
	n := *(*int)(unsafe.Add(unsafe.Pointer(p), offset))
	return Number(uint64(n), n < 0)
}
