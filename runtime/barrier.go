package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Load reads *p.
func Load[T any](tx *Tx, p *T) (v T) {
	mem.CheckNil(p)
	c, addr, value := &tx.core, unsafe.Pointer(p), unsafe.Pointer(&v)
	if !mem.Race {
		if c.Filter.Shared != 0 && c.Protects(mem.Variable(p)) {
			return *p
		}
		if v = *p; isWord(p) && c.Accepts && c.Logs.Writes.Lacks(addr) {
			if c.Engine.Accept(addr, mem.NoEscape(value), mem.WordSize) {
				return v
			}
		} else if c.Accept(mem.Variable(p), value) {
			return v
		}
	}
	c.Load(value, mem.Variable(p))
	return v
}

type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

// LoadLength reads only the length of *p. The slice that it returns serves for nothing but len.
func LoadLength[S ~[]E, E any](tx *Tx, p *S) S {
	n := Load(tx, &(*sliceHeader)(unsafe.Pointer(p)).len)
	return *(*S)(unsafe.Pointer(&sliceHeader{nil, n, n}))
}

// Store writes v to *p.
func Store[T any](tx *Tx, p *T, v T) {
	c, addr := &tx.core, unsafe.Pointer(p)
	room := c.Room
	if room == 0 && c.Filter.HasWritten(uintptr(addr)) {
		room = c.HeldRoom
	}
	switch log := &c.Logs.Writes; {
	case p == nil:
	case !isWord(p):
		if !c.Filter.Fits(uintptr(addr), unsafe.Sizeof(v)) {
			break
		}
		if unsafe.Sizeof(v) == unsafe.Sizeof(sliceHeader{}) && room > 0 && mem.TypeOf[T]().IsSlice() {
			now, next := (*sliceHeader)(addr), (*sliceHeader)(unsafe.Pointer(&v))
			if now.data == next.data && now.cap == next.cap && log.TryAddNumber(unsafe.Pointer(&now.len), room) {
				now.len = next.len
				return
			}
		}
		if log.Len()+mem.SmallWords <= room && log.AddSmall(mem.Variable(p)) {
			*p = v
			return
		}
	case !mem.TypeOf[T]().HasPointers():
		if log.TryAddNumber(addr, room) {
			*p = v
			return
		}
	case log.TryAddPointer(addr, room):
		*p = v
		return
	}
	store(tx, p, v)
}

func store[T any](tx *Tx, p *T, v T) {
	if mem.CheckNil(p); tx.core.OpenForWrite(mem.Variable(p)) {
		*p = v
	} else {
		tx.core.Buffer(mem.Variable(p), unsafe.Pointer(&v))
	}
}

// isWord reports whether p points to exactly one aligned word. A mutex is none.
func isWord[T any](p *T) bool {
	return unsafe.Sizeof(*p) == mem.WordSize && unsafe.Alignof(*p) == mem.WordSize && uintptr(unsafe.Pointer(p))%mem.WordSize == 0
}

// LoadFast is Load for tm.FastRead.
func LoadFast[T any](tx *Tx, p *T) (v T) {
	mem.CheckNil(p)
	if tx.core.SharesForFastRead(mem.Variable(p)) {
		if v = *p; tx.core.Filter.Current() {
			return v
		}
	}
	tx.core.LoadFast(unsafe.Pointer(&v), mem.Variable(p))
	return v
}

// Release is tm.Release.
func Release[T any](tx *Tx, p *T) {
	if p != nil {
		tx.core.Release(mem.Variable(p))
	}
}

// SettleResult puts the transaction's value of *p, a function's result, where the
// return will read it.
func SettleResult[T any](tx *Tx, p *T) { tx.core.Unbuffer(mem.Variable(p)) }

// Zero returns the zero value of *p's type. It gives a name to a type that
// generated code may be unable to spell.
func Zero[T any](p *T) (zero T) { return }
