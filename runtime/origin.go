package runtime

import (
	"runtime"
	"unsafe"
)

// originOf returns the import path and the name of x's type, or of what that points to, as in
// "io/fs.PathError". typeName has only the package's name, so the path comes from a method's
// symbol. It returns "" if x has none of the methods by which standard types are known here.
func originOf(x any, typeName string) string {
	var code uintptr
	switch x := x.(type) {
	case error:
		code = onlyMethod(unsafe.Pointer(&x))
	case stringer:
		code = onlyMethod(unsafe.Pointer(&x))
	case interface{ Close() error }:
		if code = onlyMethod(unsafe.Pointer(&x)); code == 0 {
			_ = x.Close() // never runs, but the linker drops a method that nothing calls
		}
	case interface{ IsDir() bool }:
		if code = onlyMethod(unsafe.Pointer(&x)); code == 0 {
			x.IsDir() // likewise
		}
	default:
		return ""
	}
	symbol := runtime.FuncForPC(code).Name()
	pkg, name := firstDot(symbol), firstDot(typeName)
	if pkg < 0 || name < 0 {
		return ""
	}
	return symbol[:pkg] + typeName[name:]
}

type stringer interface{ String() string }

// onlyMethod returns the code of the method of the interface at p.
//
//go:nocheckptr
func onlyMethod(p unsafe.Pointer) uintptr {
	type itab struct {
		_, _   unsafe.Pointer
		_      uint32
		method uintptr
	}
	return (*(**itab)(p)).method
}

// firstDot finds the end of a standard package's path, which has no dot of its own.
func firstDot(s string) int {
	for i := range len(s) {
		if s[i] == '.' {
			return i
		}
	}
	return -1
}
