package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// These let plain code read what its operands lead to, and so keep only the writers of that out.

// ExposeContents exposes the elements of x, if it is a slice or a map, or what it points to.
func ExposeContents[T any](tx *Tx, x T) {
	switch v := (mem.Value{Addr: mem.NoEscape(unsafe.Pointer(&x)), Type: mem.TypeOf[T]()}); v.Type.Kind() {
	case mem.KindSlice, mem.KindPointer:
		tx.core.ExposeElements(v.Contents())
	case mem.KindMap:
		tx.core.ExposeMap(v.Link())
	}
}

// OpenElements lets plain code write the elements of s, or if limit is not 0, no more than that many.
func OpenElements[E any](tx *Tx, s []E, limit int) {
	if limit != 0 {
		s = s[:min(len(s), limit)]
	}
	tx.core.OpenInPlace(mem.Slice(s))
}

// ExposeFields precedes a selection through embedded fields that generated code cannot name.
// It exposes the pointers among them, from x on, and with whole set, what the last field is or points to.
func ExposeFields(tx *Tx, x any, whole bool, path ...int) {
	v := mem.Held(&x)
	for _, i := range path {
		for v.Type.Kind() == mem.KindPointer {
			if v = (mem.Value{Addr: v.Link(), Type: v.Type.Elem()}); v.Addr == nil {
				return
			}
		}
		if v = v.Field(&v.Type.Fields()[i]); v.Type.Kind() == mem.KindPointer {
			tx.core.ExposeSpan(v.Span())
		}
	}
	if whole && v.Type.Kind() == mem.KindPointer {
		tx.core.ExposeSpan(v.Contents())
	} else if whole {
		tx.core.ExposeSpan(v.Span())
	}
}

// A tree of errors that is larger than this may have no end.
const maxErrors = 1 << 12

// ExposeErrors precedes the call of the function of package errors that has the given
// name, and returns err, its first argument. Called follows the call.
func ExposeErrors(tx *Tx, name string, err error) error {
	e := exposure{tx: tx}
	if _, wraps := err.(interface{ Unwrap() error }); wraps && name == "Unwrap" {
		e.callback(&unwrapSite, err)
	} else if name != "Unwrap" && !IsIrrevocable(tx) && !e.errors(err, name == "Is") {
		Expose(tx)
	}
	e.end()
	return err
}

// errors goes through err's tree, for which it unwraps each error once more than the program
// does. It fails if that could be noticed, or if the tree could change on the way.
func (e *exposure) errors(err error, is bool) bool {
	work := append(make([]error, 0, 8), err)
	for n := 0; len(work) > 0; n++ {
		if e.mayWrite || n == maxErrors {
			return false
		}
		err, work = work[len(work)-1], work[:len(work)-1]
		if _, ok := err.(interface{ Is(error) bool }); ok && is {
			e.callback(&isSite, err)
		} else if _, ok := err.(interface{ As(any) bool }); ok && !is {
			e.callback(&asSite, err)
		}
		var wrapped []error
		switch x := err.(type) {
		case interface{ Unwrap() error }:
			if !e.unwrap(err, func() { work = append(work, x.Unwrap()) }) {
				return false
			}
		case interface{ Unwrap() []error }:
			if !e.unwrap(err, func() { wrapped = x.Unwrap() }) {
				return false
			}
		}
		e.span(mem.Slice(wrapped))
		for i := len(wrapped) - 1; i >= 0; i-- {
			work = append(work, wrapped[i])
		}
	}
	return true
}

func (e *exposure) unwrap(err error, call func()) bool {
	if e.callback(&unwrapSite, err); e.mayWrite || e.isWide {
		return false
	}
	e.end()
	return e.returns(call)
}

// ExposeCompared precedes reflect.DeepEqual(x, y).
func ExposeCompared(tx *Tx, x, y any) {
	c := comparison{exposure{tx: tx}, map[[2]mem.Span]bool{}}
	c.values(mem.Held(&x), mem.Held(&y))
}

// A comparison goes through two values in step, and stops where they are seen to be
// the same or to differ in shape. What lies beyond may belong to plain code.
type comparison struct {
	exposure
	seen map[[2]mem.Span]bool
}

func (c *comparison) values(x, y mem.Value) {
	if x.Type != y.Type || x.Type == nil || !x.Type.HasPointers() {
		return
	}
	switch x.Type.Kind() {
	case mem.KindStruct:
		for _, f := range x.Type.Fields() {
			c.values(x.Field(&f), y.Field(&f))
		}
	case mem.KindInterface:
		c.values(x.Dynamic(), y.Dynamic())
	case mem.KindArray, mem.KindSlice, mem.KindPointer:
		a, b := x.Contents(), y.Contents()
		if a.Size != b.Size || a.Addr == b.Addr || x.Type.Kind() != mem.KindArray && !c.isNew(a, b) {
			return
		}
		c.contents(x)
		c.contents(y)
		for i := 0; a.Type.HasPointers() && uintptr(i)*a.Type.Size < a.Size; i++ {
			c.values(mem.Value{Addr: a.Element(i).Addr, Type: a.Type}, mem.Value{Addr: b.Element(i).Addr, Type: a.Type})
		}
	case mem.KindMap:
		c.owned(x)
		c.owned(y)
	}
}

func (c *comparison) isNew(a, b mem.Span) bool {
	was := c.seen[[2]mem.Span{a, b}]
	c.seen[[2]mem.Span{a, b}] = true
	return !was
}

// owned is values for the entries of a map, whose partners only reflection can find. It
// goes through slices and maps, but a pointer is likely to be the same on both sides.
func (c *comparison) owned(v mem.Value) {
	if v.Type == nil || !v.Type.HasPointers() {
		return
	}
	switch kind := v.Type.Kind(); kind {
	case mem.KindStruct:
		for _, f := range v.Type.Fields() {
			c.owned(v.Field(&f))
		}
	case mem.KindInterface:
		c.owned(v.Dynamic())
	case mem.KindArray, mem.KindSlice:
		if kind == mem.KindArray || c.isNew(v.Contents(), mem.Span{}) {
			for element := range c.contents(v).Values {
				c.owned(element)
			}
		}
	case mem.KindMap:
		if c.isNew(mem.Span{Addr: v.Link()}, mem.Span{}) {
			c.entries(v, c.owned)
		}
	case mem.KindPointer:
		if v.Link() == nil {
			return
		}
		// The mutexes there must still read as the program has left them.
		if c.all(); c.tx.core.HoldsMutexes() && c.isNew(v.Contents(), mem.Span{}) {
			for pointee := range c.contents(v).Values {
				c.owned(pointee)
			}
		}
	}
}

// ExposeValue precedes a call of package reflect that reads the variable of v, a reflect.Value.
// Unless whole is set, the call does not look into an array, a struct or a slice.
//
//go:nocheckptr
func ExposeValue[V any](tx *Tx, v V, whole bool) {
	const indirect, addressable = 1 << 7, 1 << 8
	r := (*struct {
		typ  *mem.Type
		ptr  unsafe.Pointer
		flag uintptr
	})(mem.NoEscape(unsafe.Pointer(&v)))
	if r.typ == nil {
		return
	}
	held, kind := mem.Value{Addr: r.ptr, Type: r.typ}, r.typ.Kind()
	if r.flag&indirect == 0 {
		held.Addr = unsafe.Pointer(&r.ptr)
	}
	if r.flag&addressable != 0 && (whole || kind != mem.KindArray && kind != mem.KindStruct) {
		tx.core.ExposeSpan(held.Span())
	}
	if kind == mem.KindMap {
		tx.core.ExposeMap(held.Link())
	} else if kind == mem.KindSlice && whole {
		tx.core.ExposeElements(held.Contents())
	}
}
