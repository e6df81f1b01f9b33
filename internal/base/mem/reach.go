package mem

import "unsafe"

// Reach calls visit for the memory that reflection can read through x. With deep
// unset it follows only a pointer that x itself holds, as package fmt does.
func Reach(x any, deep bool, visit func(Span)) {
	r := reach{deep, visit, map[Span]bool{}}
	if pointee, ok := Pointee(x); ok {
		r.walk(pointee)
	} else {
		r.walk(Variable(&x))
	}
}

type reach struct {
	deep  bool
	visit func(Span)
	seen  map[Span]bool
}

func (r reach) walk(s Span) {
	if s.Addr != nil && !r.seen[s] {
		r.seen[s] = true
		r.visit(s)
		r.elements(s)
	}
}

func (r reach) elements(s Span) {
	for offset := uintptr(0); s.Type.HasPointers() && offset < s.Size; offset += s.Type.Size {
		r.follow(Offset(s.Addr, offset), s.Type)
	}
}

//go:nocheckptr
func (r reach) follow(p unsafe.Pointer, t *Type) {
	switch t.kind & kindMask {
	case kindStruct:
		for _, f := range t.Fields() {
			if f.Type.HasPointers() {
				r.follow(Offset(p, f.Offset), f.Type)
			}
		}
	case kindArray:
		r.elements(Span{p, t.Size, t.Elem()})
	default:
		r.followLink(p, *(*unsafe.Pointer)(p), t)
	}
}

// followLink is follow for a value whose first word is a pointer.
//
//go:nocheckptr
func (r reach) followLink(p, first unsafe.Pointer, t *Type) {
	switch t.kind & kindMask {
	case kindSlice:
		r.walk(Span{first, uintptr(len(*(*[]struct{})(p))) * t.Elem().Size, t.Elem()})
	case kindPointer:
		if r.deep {
			r.walk(Span{first, t.Elem().Size, t.Elem()})
		}
	case kindMap:
		if KnowsMaps && first != nil {
			mapParts(t, first, r.walk)
		}
	case kindInterface:
		e := *(*eface)(p)
		if e.typ == nil {
			return
		}
		if hasMethods := len((*structType)(unsafe.Pointer(t)).fields) > 0; hasMethods {
			e.typ = (*[2]*Type)(first)[1]
		}
		if e.typ.Size == WordSize && e.typ.HasPointers() { // the interface holds the value itself
			r.follow(Offset(p, WordSize), e.typ)
		} else {
			r.walk(Span{e.data, e.typ.Size, e.typ})
		}
	}
}
