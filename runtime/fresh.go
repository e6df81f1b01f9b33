package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A freshSet holds the last few objects that the present level allocated. No
// other goroutine can reach them before the commit, and no undo need restore
// them, so they are written in place with neither the clock nor a log.
//
// An object enters the set only as it is made, when no write to it can be in
// the buffer. It may drop out at any time and is then treated as shared. The
// set holds real pointers, or the memory could be reused by another goroutine.
type freshSet struct {
	added   uint
	objects [8]object
	made    madeObjects // those that have dropped out
}

type object struct {
	addr unsafe.Pointer
	size uintptr
}

// mapSize is the size of the object that stands for a map.
const mapSize = 1

func (f *freshSet) has(p unsafe.Pointer) bool {
	for i := range min(f.added, uint(len(f.objects))) {
		if o := &f.objects[i]; uintptr(p)-uintptr(o.addr) < o.size {
			return true
		}
	}
	return false
}

// dropAll empties the set within an attempt.
func (f *freshSet) dropAll() {
	for i := range min(f.added, uint(len(f.objects))) {
		f.made.add(f.objects[i])
		f.objects[i].addr = nil
	}
	f.added = 0
}

// clear forgets every object.
func (f *freshSet) clear() {
	if f.made.weight > 0 {
		f.made = madeObjects{objects: cut(f.made.objects, 0)}
	}
	for i := range min(f.added, uint(len(f.objects))) {
		f.objects[i].addr = nil
	}
	f.added = 0
}

func (tx *Tx) addFresh(p unsafe.Pointer, size uintptr) {
	if size == 0 || tx.irrevocable {
		return
	}
	f := &tx.fresh
	o := &f.objects[f.added%uint(len(f.objects))]
	if f.added >= uint(len(f.objects)) {
		f.made.add(*o)
	}
	o.addr, o.size = p, size
	f.added++
	tx.hasExtras, tx.room = true, 0
}

// Fresh notes that the transaction has just allocated *p, and returns p.
func Fresh[T any](tx *Tx, p *T) *T {
	tx.addFresh(unsafe.Pointer(p), unsafe.Sizeof(*p))
	return p
}

// FreshSlice notes that the transaction has just allocated s, and returns it.
func FreshSlice[S ~[]E, E any](tx *Tx, s S) S {
	span := mem.Slice(s[:cap(s)])
	tx.addFresh(span.Addr, span.Size)
	return s
}

// FreshMap notes that the transaction has just made m, and returns it.
func FreshMap[M ~map[K]V, K comparable, V any](tx *Tx, m M) M {
	tx.addFresh(mapAddress(m), mapSize)
	return m
}

func mapAddress[K comparable, V any](m map[K]V) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Pointer(&m))
}
