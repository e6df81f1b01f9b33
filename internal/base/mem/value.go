package mem

import "unsafe"

// A Value is a variable as reflection sees it. Whatever follows a link reads the
// variable plainly, and nothing else.
type Value struct {
	Addr unsafe.Pointer
	Type *Type
}

// A Kind says how a value holds others.
type Kind uint8

const (
	KindArray     Kind = kindArray
	KindInterface Kind = kindInterface
	KindMap       Kind = kindMap
	KindPointer   Kind = kindPointer
	KindSlice     Kind = kindSlice
	KindStruct    Kind = kindStruct
)

// Kind returns one of the constants, or for a type that holds no other values, another number.
func (t *Type) Kind() Kind { return Kind(t.kind & kindMask) }

// MayHaveMethods fails for most types that have no name.
func (t *Type) MayHaveMethods() bool { return t.flags&flagUncommon != 0 }

// isDirect reports whether an interface holds a value of t itself, and not a copy's address.
func (t *Type) isDirect() bool { return t.Size == WordSize && t.HasPointers() }

// Exported reports whether f's name is.
func (f *Field) Exported() bool { return *f.name&nameExported != 0 }

// Held returns the value in *x. Its Type is nil if there is none.
func Held(x *any) Value { return Value{unsafe.Pointer(x), TypeOf[any]()}.Dynamic() }

// Dynamic is Held for any interface. No one writes to the value, but through the interface.
//
//go:nocheckptr
func (v Value) Dynamic() Value {
	e := (*eface)(v.Addr)
	t := e.typ
	if t == nil {
		return Value{}
	}
	if hasMethods := len((*structType)(unsafe.Pointer(v.Type)).fields) > 0; hasMethods {
		t = (*[2]*Type)(unsafe.Pointer(t))[1]
	}
	if t.isDirect() {
		return Value{unsafe.Pointer(&e.data), t}
	}
	return Value{e.data, t}
}

// Interface returns v in an interface, which may share its memory.
//
//go:nocheckptr
func (v Value) Interface() (x any) {
	e := (*eface)(unsafe.Pointer(&x))
	if e.typ, e.data = v.Type, v.Addr; v.Type.isDirect() {
		e.data = v.Link()
	}
	return x
}

// Field returns one of the fields of a struct.
func (v Value) Field(f *Field) Value { return Value{Offset(v.Addr, f.Offset), f.Type} }

// Link returns the address in a pointer, a slice or a map.
func (v Value) Link() unsafe.Pointer { return *(*unsafe.Pointer)(v.Addr) }

// Span returns v's own memory.
func (v Value) Span() Span { return Span{v.Addr, v.Type.Size, v.Type} }

// Contents returns the elements of an array or a slice, or what a pointer points to. For
// a nil pointer, and one to memory that Go does not describe, the span is empty.
func (v Value) Contents() Span {
	switch elem := v.Type.Elem(); {
	case v.Type.Kind() == KindArray:
		return Span{v.Addr, v.Type.Size, elem}
	case v.Type.Kind() == KindSlice:
		return Span{v.Link(), uintptr(len(*(*[]struct{})(v.Addr))) * elem.Size, elem}
	case v.Type.isBoxedPointer() || v.Link() == nil:
		return Span{Type: elem}
	default:
		return Span{v.Link(), elem.Size, elem}
	}
}

// Values yields the elements of s. Of those that hold no pointer, and so differ in nothing
// that they lead to, it yields one. So it does if they have no size, unless s is nil.
func (s Span) Values(yield func(Value) bool) {
	if s.Addr == nil || s.Size < s.Type.Size || !yield(Value{s.Addr, s.Type}) || !s.Type.HasPointers() {
		return
	}
	for offset := s.Type.Size; offset < s.Size && yield(Value{Offset(s.Addr, offset), s.Type}); {
		offset += s.Type.Size
	}
}

// Entries yields the keys and the elements of a map. Use it only if KnowsMaps is set.
//
//go:nocheckptr
func (v Value) Entries(yield func(Value) bool) {
	t, more := (*mapType)(unsafe.Pointer(v.Type)), v.Link() != nil
	if !more {
		return
	}
	slots := &t.group.Fields()[1]
	slot := slots.Type.Elem()
	mapParts(v.Type, v.Link(), func(part Span) {
		for at := uintptr(0); more && part.Type == t.group && at < part.Size; at += t.group.Size {
			controls := *(*uint64)(Offset(part.Addr, at))
			for i := uintptr(0); more && i < 8; i++ {
				if isFree := controls>>(8*i)&0x80 != 0; !isFree {
					entry := Value{Offset(part.Addr, at+slots.Offset+i*slot.Size), slot}
					more = yield(entry.Field(&slot.Fields()[0]).as(t.key)) && yield(entry.Field(&slot.Fields()[1]).as(t.elem))
				}
			}
		}
	})
}

// as returns the key or element of type t that a slot has in v. A large one lies apart.
func (v Value) as(t *Type) Value {
	if t.Size > MaxSlotSize {
		return Value{v.Link(), t}
	}
	return Value{v.Addr, t}
}
