package mem

import (
	"reflect"
	"testing"
)

func TestUnderstood(t *testing.T) {
	if !Understood() {
		t.Fatal("this Go release lays out types in an unknown way")
	}
}

// notePointers works out from reflect which words of a type at offset hold
// pointers that the collector follows.
func notePointers(t reflect.Type, offset uintptr, words map[uintptr]bool) {
	switch t.Kind() {
	case reflect.Pointer, reflect.UnsafePointer, reflect.Map, reflect.Chan, reflect.Func, reflect.String, reflect.Slice:
		words[offset] = true
	case reflect.Interface:
		words[offset+WordSize] = true
	case reflect.Array:
		for i := range uintptr(t.Len()) {
			notePointers(t.Elem(), offset+i*t.Elem().Size(), words)
		}
	case reflect.Struct:
		for f := range t.Fields() {
			notePointers(f.Type, offset+f.Offset, words)
		}
	}
}

func checkPointers[T any](t *testing.T) {
	values, want := make([]T, 2), map[uintptr]bool{}
	notePointers(reflect.TypeFor[[2]T](), 0, want)
	Slice(values).eachWord(func(w Word, offset uintptr) {
		if w.isPtr != want[offset] {
			t.Fatalf("%v: a pointer at offset %d is %t", reflect.TypeFor[T](), offset, w.isPtr)
		}
	})
}

func TestWordsKnowWhetherTheyArePointers(t *testing.T) {
	type mixed struct {
		_ byte
		_ string
		_ [3]int16
		_ error
		_ []int
		_ struct{}
		_ map[int]int
		_ func()
		_ float64
	}
	checkPointers[int](t)
	checkPointers[*int](t)
	checkPointers[[3]byte](t)
	checkPointers[any](t)
	checkPointers[mixed](t)
	checkPointers[[9]mixed](t)
	// Types this large have no bitmap.
	checkPointers[[3000]mixed](t)
	checkPointers[struct {
		_ int
		_ [2][2000]mixed
		_ [0]*int
		_ *int
		_ [100]int
	}](t)
}

func TestCheckNil(t *testing.T) {
	CheckNil(new(struct{}))
	defer func() {
		if recover() == nil {
			t.Error("no panic on a nil pointer")
		}
	}()
	CheckNil[[1 << 20]int](nil)
}
