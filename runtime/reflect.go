package runtime

import (
	"sync"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
)

// The runtime cannot import package reflect. Here V is reflect.Value, and T is reflect.Type.

// A reflected is laid out as a reflect.Value is.
type reflected struct {
	typ  *mem.Type
	ptr  unsafe.Pointer
	flag uintptr
}

const (
	flagKind        = 1<<5 - 1
	flagIndirect    = 1 << 7
	flagAddressable = 1 << 8
	flagMethod      = 1 << 9
	flagMethodShift = 10
)

//go:nocheckptr
func inside[V any](v *V) *reflected { return (*reflected)(unsafe.Pointer(v)) }

// value returns the variable or the copy that r stands for. Its Type is nil if there is none.
func (r *reflected) value() mem.Value {
	if r.flag&flagIndirect == 0 {
		return mem.Value{Addr: unsafe.Pointer(&r.ptr), Type: r.typ}
	}
	return mem.Value{Addr: r.ptr, Type: r.typ}
}

func (r *reflected) is(kind mem.Kind) bool { return r.typ != nil && mem.Kind(r.flag&flagKind) == kind }

// OpenContents lets plain code write the elements of x, if it is a slice, or what it points to.
func OpenContents[T any](tx *Tx, x T) {
	tx.core.OpenInPlace(mem.Value{Addr: mem.NoEscape(unsafe.Pointer(&x)), Type: mem.TypeOf[T]()}.Contents())
}

// OpenValue lets package reflect set v.
func OpenValue[V any](tx *Tx, v V) {
	if r := inside(&v); r.flag&flagAddressable != 0 {
		tx.core.OpenInPlace(r.value().Span())
	}
}

// WillGrow precedes v.Grow.
func WillGrow[V any](tx *Tx, v V, _ int) {
	ExposeValue(tx, v, true)
	OpenValue(tx, v)
}

// WillCopyValue precedes reflect.Copy.
func WillCopyValue[V any](tx *Tx, dst, src V) {
	ExposeValue(tx, dst, false)
	if ExposeValue(tx, src, true); inside(&dst).is(mem.KindSlice) {
		tx.core.OpenInPlace(inside(&dst).value().Contents())
	} else {
		OpenValue(tx, dst)
	}
}

// WillAppendValues precedes reflect.Append.
func WillAppendValues[V any](tx *Tx, s V, values ...V) {
	ExposeContents(tx, values)
	for _, v := range values {
		ExposeValue(tx, v, true)
	}
	openSpare(tx, s, len(values))
}

// WillAppendSlice precedes reflect.AppendSlice.
func WillAppendSlice[V interface{ Len() int }](tx *Tx, s, more V) {
	if ExposeValue(tx, more, true); inside(&more).is(mem.KindSlice) {
		openSpare(tx, s, more.Len())
	}
}

// openSpare lets plain code append n elements to the slice s.
//
//go:nocheckptr
func openSpare[V any](tx *Tx, s V, n int) {
	if ExposeValue(tx, s, false); !inside(&s).is(mem.KindSlice) {
		return
	}
	v := inside(&s).value()
	if header, elements := *(*[]struct{})(v.Addr), v.Contents(); len(header)+n > cap(header) {
		tx.core.ExposeElements(elements)
	} else if size := uintptr(n) * elements.Type.Size; size > 0 {
		tx.core.OpenInPlace(mem.Span{Addr: mem.Offset(elements.Addr, elements.Size), Size: size, Type: elements.Type})
	}
}

// WillIterate precedes a method of iter, a *reflect.MapIter, whose first field is the map.
//
//go:nocheckptr
func WillIterate[I any](tx *Tx, iter *I) {
	tx.core.OpenInPlace(mem.Variable(NonNil(iter)))
	ExposeValue(tx, *(*reflected)(unsafe.Pointer(iter)), false)
}

// WillSetFromIterator precedes v.SetIterKey and v.SetIterValue.
func WillSetFromIterator[V, I any](tx *Tx, v V, iter *I) {
	WillIterate(tx, iter)
	OpenValue(tx, v)
}

type mapValue[V any] interface {
	MapIndex(key V) V
	SetMapIndex(key, elem V)
	MapKeys() []V
	IsValid() bool
	Equal(V) bool
	Clear()
}

// SetMapIndex is m.SetMapIndex. typeOf, keyOf and convert are the methods Value.Type, Type.Key and Value.Convert.
func SetMapIndex[V mapValue[V], T any](tx *Tx, typeOf func(V) T, keyOf func(T) T, convert func(V, T) V, m, key, elem V) {
	ExposeValue(tx, m, false)
	ExposeValue(tx, key, true)
	if ExposeValue(tx, elem, true); !inside(&m).is(mem.KindMap) {
		m.SetMapIndex(key, elem) // panics
	}
	m = convert(m, typeOf(m)) // a copy, whatever becomes of the variable
	m.MapIndex(key)           // panics unless the key suits the map, which is more than that it can be converted
	setEntry(tx, m, convert(key, keyOf(typeOf(m))), elem)
}

func setEntry[V mapValue[V]](tx *Tx, m, key, elem V) {
	if !key.Equal(key) {
		Irrevocable(tx, "a map key that is not equal to itself, set by reflection")
	}
	held := inside(&m).value()
	if maps, at := tx.core.OpenMap(held.Link()); maps != nil {
		participant.WillSetReflected(maps, at, held, inside(&key).value(), m, key, !elem.IsValid())
	}
	m.SetMapIndex(key, elem)
}

// ClearValue is v.Clear.
func ClearValue[V mapValue[V]](tx *Tx, v V) {
	ExposeValue(tx, v, false)
	r := inside(&v)
	if r.is(mem.KindSlice) {
		tx.core.OpenInPlace(r.value().Contents())
	}
	if r.is(mem.KindMap) {
		*r = reflected{r.typ, r.value().Link(), r.flag &^ (flagIndirect | flagAddressable)}
		var none V
		for _, key := range v.MapKeys() {
			setEntry(tx, v, key, none)
		}
	}
	if !r.is(mem.KindMap) || IsIrrevocable(tx) {
		v.Clear()
	}
}

type funcValue[V, T any] interface {
	Call([]V) []V
	CallSlice([]V) []V
	Type() T
	Interface() any
	CanInterface() bool
}

type funcType[T any] interface {
	NumIn() int
	NumOut() int
	In(int) T
	Out(int) T
	IsVariadic() bool
}

var reflectedSites sync.Map // of *MethodSite, by name

// CallValue is f.Call, or with spread set f.CallSlice. valueOf, funcOf and method are
// reflect.ValueOf, reflect.FuncOf and the method Type.Method.
//
//go:nocheckptr
func CallValue[V funcValue[V, T], T funcType[T], M any](tx *Tx, valueOf func(any) V, funcOf func(in, out []T, variadic bool) T,
	method func(T, int) M, spread bool, f V, args []V) []V {
	call := V.Call
	if spread {
		call = V.CallSlice
	}
	args = append([]V(nil), View(tx, args)...)
	for _, arg := range args {
		ExposeValue(tx, arg, true)
	}
	ExposeValue(tx, f, true)
	const kindFunc = 19
	switch r := *inside(&f); {
	case !r.is(kindFunc) || !f.CanInterface(): // it panics
	case r.flag&flagMethod != 0:
		holder := f
		inside(&holder).flag = r.flag&(flagIndirect|flagAddressable) | uintptr(r.typ.Kind())
		described := method(holder.Type(), int(r.flag>>flagMethodShift))
		name := *(*string)(unsafe.Pointer(&described))
		site, _ := reflectedSites.LoadOrStore(name, &MethodSite{Name: name})
		clone, self, ok := FindMethod[any](tx, site.(*MethodSite), holder.Interface())
		if ok {
			return FreshSlice(tx, call(valueOf(clone), append([]V{valueOf(tx), valueOf(self)}, args...)))
		}
		NoMethod(tx, site.(*MethodSite), self)
	case r.value().Link() != nil:
		plain := *(*func())(r.value().Addr)
		clone, ok := FindClone[unsafe.Pointer](plain)
		if !ok {
			NoClone(tx, plain)
			break
		}
		t, in, out := f.Type(), []T{valueOf(tx).Type()}, []T(nil)
		for i := range t.NumIn() {
			in = append(in, t.In(i))
		}
		for i := range t.NumOut() {
			out = append(out, t.Out(i))
		}
		t = funcOf(in, out, t.IsVariadic())
		*inside(&f) = reflected{(*[2]*mem.Type)(unsafe.Pointer(&t))[1], clone, kindFunc}
		args = append([]V{valueOf(tx)}, args...)
	}
	return FreshSlice(tx, call(f, args))
}

// ExposeExported exposes all that x leads to through exported and embedded fields. It has no interfaces or cycles.
func ExposeExported[T any](tx *Tx, x T) {
	e := exposure{tx: tx}
	e.exported(mem.Value{Addr: mem.NoEscape(unsafe.Pointer(&x)), Type: mem.TypeOf[T]()})
}

func (e *exposure) exported(v mem.Value) {
	if !v.Type.HasPointers() {
		return
	}
	switch v.Type.Kind() {
	case mem.KindStruct:
		for _, f := range v.Type.Fields() {
			if f.Exported() || f.Embedded() {
				e.exported(v.Field(&f))
			}
		}
	case mem.KindArray, mem.KindSlice, mem.KindPointer:
		if s := v.Contents(); e.tx.core.HasPutOff() && v.Type.Kind() != mem.KindArray {
			e.exportedParts(s)
		} else {
			e.contents(v)
		}
		for element := range v.Contents().Values {
			e.exported(element)
		}
	case mem.KindMap:
		e.entries(v, e.exported)
	}
}

// exportedParts exposes s but for its other fields, where there may be atomics that the transaction has changed.
func (e *exposure) exportedParts(s mem.Span) {
	fields, hasExports := s.Type.Fields(), false
	for _, f := range fields {
		hasExports = hasExports || f.Exported()
	}
	if !hasExports { // such as a time.Time, which encodes itself
		e.span(s)
	}
	for offset := uintptr(0); hasExports && offset < s.Size; offset += s.Type.Size {
		for _, f := range fields {
			if f.Exported() || f.Embedded() {
				e.span(mem.Value{Addr: mem.Offset(s.Addr, offset)}.Field(&f).Span())
			}
		}
	}
}
