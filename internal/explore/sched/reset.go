package sched

import (
	"runtime"
	"runtime/debug"
	"unsafe"
)

// Resets put the runtime back in one state before each run, so that runs can be
// repeated. The files that the test adds to the runtime fill it in.
var Resets []func()

// restores come before Resets.
var restores []func()

// The collector runs only between two runs, since weak pointers and pools would show it.
func init() { debug.SetGCPercent(-1) }

var runs int

func reset() {
	if runs++; runs%1024 == 0 {
		runtime.GC()
	}
	Tuning, made.used = tuning{}, 0
	for _, restore := range restores {
		restore()
	}
	for _, reset := range Resets {
		reset()
	}
}

// Restore gives *p its present value again before each run.
func Restore[T any](p *T) {
	first := *p
	restores = append(restores, func() { *p = first })
}

// A table is too large to clear for each run, so it lists the elements that are written.
type table struct {
	start, size uintptr
	dirty       []uintptr // offsets
}

var tables []*table

// Zero clears a table of atomics before each run.
func Zero[T any](elements []T) {
	size := unsafe.Sizeof(elements[0])
	t := &table{start: uintptr(unsafe.Pointer(&elements[0])), size: size * uintptr(len(elements))}
	tables, restores = append(tables, t), append(restores, func() {
		for _, offset := range t.dirty {
			clear(elements[offset/size:][:1])
		}
		t.dirty = t.dirty[:0]
	})
}

// Dirty notes a write to an atomic variable.
func Dirty(variable unsafe.Pointer) {
	for _, t := range tables {
		if offset := uintptr(variable) - t.start; offset < t.size {
			t.dirty = append(t.dirty, offset)
		}
	}
}

var made struct {
	values []any
	used   int
}

// New stands for new(T), for one large type, and reuses what earlier runs have made.
func New[T any]() *T {
	if made.used++; made.used > len(made.values) {
		made.values = append(made.values, new(T))
	}
	p := made.values[made.used-1].(*T)
	clear(unsafe.Slice(p, 1))
	return p
}
