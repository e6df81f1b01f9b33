// This file puts a state into words. It is not rewritten.
package main

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"unsafe"
)

// describe returns a text for r, each field of s and the package's variables.
// Two states get the same texts if they have the same values and aliases.
func describe(r results, s *state) []string {
	texts := []string{fmt.Sprint("results ", r), fmt.Sprint("caught ", s.caught)}
	d := describer{state: s}
	add := func(name string, v reflect.Value) {
		d.text = append(d.text[:0], name+" "...)
		d.value(v)
		texts = append(texts, string(d.text))
	}
	for i, name := range fieldNames {
		if name != "caught" {
			add(name, reflect.ValueOf(s).Elem().Field(i))
		}
	}
	add("global", reflect.ValueOf(global))
	add("globalPair", reflect.ValueOf(globalPair))
	return texts
}

var fieldNames = func() (names []string) {
	for field := range reflect.TypeFor[state]().Fields() {
		names = append(names, field.Name)
	}
	return names
}()

type describer struct {
	state *state
	seen  []unsafe.Pointer
	text  []byte
}

func (d *describer) number(mark string, n int64) {
	d.text = strconv.AppendInt(append(d.text, mark...), n, 10)
}

// place names the address p, and reports whether it is in the state.
func (d *describer) place(p unsafe.Pointer) bool {
	if offset := uintptr(p) - uintptr(unsafe.Pointer(d.state)); offset < unsafe.Sizeof(*d.state) {
		d.number("&s+", int64(offset))
		return true
	}
	if !slices.Contains(d.seen, p) {
		d.seen = append(d.seen, p)
	}
	d.number("&", int64(slices.Index(d.seen, p)))
	return false
}

func (d *describer) list(n int, element func(int) reflect.Value) {
	d.text = append(d.text, '{')
	for i := range n {
		d.value(element(i))
		d.text = append(d.text, ' ')
	}
	d.text = append(d.text, '}')
}

func (d *describer) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case v.CanInt():
		d.number("", v.Int())
	case v.CanUint():
		d.number("", int64(v.Uint()))
	case v.CanFloat():
		d.text = strconv.AppendFloat(d.text, v.Float(), 'g', -1, 64)
	case kind == reflect.Bool:
		d.text = strconv.AppendBool(d.text, v.Bool())
	case kind == reflect.String:
		d.text = append(d.text, v.String()...)
	case kind == reflect.Struct:
		d.list(v.NumField(), v.Field)
	case kind == reflect.Array:
		d.list(v.Len(), v.Index)
	case v.IsNil():
		d.text = append(d.text, "nil"...)
	case kind == reflect.Pointer:
		if !d.place(v.UnsafePointer()) {
			d.value(v.Elem())
		}
	case kind == reflect.Slice:
		if d.place(v.UnsafePointer()) {
			d.number(":", int64(v.Len()))
		} else {
			d.list(v.Len(), v.Index)
		}
	case kind == reflect.Interface:
		d.text = append(d.text, v.Elem().Type().String()...)
		d.value(v.Elem())
	case kind == reflect.Chan: // a state is described once
		for len(d.state.sent) > 0 {
			d.number(",", int64(<-d.state.sent))
		}
	case kind == reflect.Map:
		d.entries(v)
	}
}

func (d *describer) entries(m reflect.Value) {
	keys := m.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int {
		if a.CanInt() {
			return int(a.Int() - b.Int())
		}
		return slices.Compare([]byte(a.String()), []byte(b.String()))
	})
	d.place(m.UnsafePointer())
	for _, key := range keys {
		d.list(2, func(i int) reflect.Value { return []reflect.Value{key, m.MapIndex(key)}[i] })
	}
}
