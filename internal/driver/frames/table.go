package frames

import (
	"bytes"
	"encoding/binary"

	"github.com/gotm-dev/gotm/internal/driver/initorder"
)

// A table is the runtime's pclntab. Its layout is that of pcHeader and _func, in
// Go's package runtime, and is the same in every kind of binary.
type table struct {
	extent
	order binary.ByteOrder
	names []byte   // each ends in a zero
	funcs [][]byte // the start of each _func
}

const (
	tableMagic    = 0xfffffff1
	pointerSizeAt = 7

	// The words that follow in the header.
	countWord    = 0
	namesWord    = 3
	namesEndWord = 4
	funcsWord    = 7
	headerWords  = 8

	// The fields of a _func.
	nameAt   = 4
	funcIDAt = 40

	// knownWrapper tells the funcID of wrappers, which differs between releases.
	knownWrapper = "runtime.deferreturn"
)

// findTable returns the table in image, or nil. A program may embed others, but only
// its own table still names a starter.
func findTable(image []byte) *table {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		magic := make([]byte, 6)
		order.PutUint32(magic, tableMagic)
		for at := 0; ; at++ {
			skipped := bytes.Index(image[at:], magic)
			if at += skipped; skipped < 0 {
				break
			}
			if t := readTable(image, at, order); t != nil && bytes.Contains(t.names, []byte("\x00"+initorder.StarterPrefix)) {
				return t
			}
		}
	}
	return nil
}

// readTable returns nil if what starts at from is no table.
func readTable(image []byte, from int, order binary.ByteOrder) *table {
	data := image[from:]
	size := uint64(len(data))
	if size < 8+8*headerWords || data[pointerSizeAt] != 4 && data[pointerSizeAt] != 8 {
		return nil
	}
	word := func(i int) uint64 {
		if data[pointerSizeAt] == 4 {
			return uint64(order.Uint32(data[8+4*i:]))
		}
		return order.Uint64(data[8+8*i:])
	}
	count, names, namesEnd, funcs := word(countWord), word(namesWord), word(namesEndWord), word(funcsWord)
	if names >= namesEnd || namesEnd > funcs || funcs > size || count > (size-funcs)/8 {
		return nil
	}
	t := &table{extent: extent{from, from}, order: order, names: data[names:namesEnd]}
	for i := range count {
		at := funcs + uint64(order.Uint32(data[funcs+8*i+4:]))
		if at+funcIDAt >= size || int(order.Uint32(data[at+nameAt:])) >= len(t.names) {
			return nil
		}
		t.funcs, t.to = append(t.funcs, data[at:]), max(t.to, from+int(at)+funcIDAt+1)
	}
	return t
}

func (t *table) nameAt(offset int) []byte {
	name, _, _ := bytes.Cut(t.names[offset:], []byte{0})
	return name
}

// rename gives each function, inlined or not, the name that source returns, which must be no longer.
func (t *table) rename(source func(name string) (_ string, isWrapper bool)) {
	wrappers, known := map[int]bool{}, -1
	for offset := 0; offset < len(t.names); {
		old := t.nameAt(offset)
		if string(old) == knownWrapper {
			known = offset
		}
		name, isWrapper := source(string(old))
		if isWrapper {
			wrappers[offset] = true
		}
		if len(name) <= len(old) {
			clear(old[copy(old, name):])
		}
		offset += len(old) + 1
	}
	nameOf := func(fn []byte) int { return int(t.order.Uint32(fn[nameAt:])) }
	var wrapperID byte
	for _, fn := range t.funcs {
		if nameOf(fn) == known {
			wrapperID = fn[funcIDAt]
		}
	}
	for _, fn := range t.funcs {
		if wrappers[nameOf(fn)] {
			fn[funcIDAt] = wrapperID
		}
	}
}
