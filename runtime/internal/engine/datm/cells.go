package datm

import "github.com/gotm-dev/gotm/internal/base/mem"

// A cell says who has read and who has written the words that hash to it. Words
// that share a cell cause needless dependences, never wrong values.
//
// A reader joins readers and then looks at writers. A writer joins writers, offers
// its value, and then looks at readers. So at least one of them sees the other.
// Attempts that have left the graph linger here until their End.
type cell struct{ readers, writers sharedSet }

type cellIndex uint16

const cellCount = 1 << 16

var cells [cellCount]cell

// indexOf gives neighbouring words neighbouring cells.
func indexOf(w *mem.Word) cellIndex {
	n := uintptr(w.Addr) / mem.WordSize
	return cellIndex(n + n/cellCount*0x9e37)
}

func cellOf(w *mem.Word) *cell { return &cells[indexOf(w)] }

// A footprint lists the cells that an attempt has joined, each once.
type footprint struct {
	reads  []read
	writes []cellIndex

	// position finds a cell's entry in reads. It is never cleared: a position
	// counts only if the entry there names the cell.
	position *[cellCount]uint16
}

// A read is what an attempt has read in one cell, in enough detail for Release.
type read struct {
	addr uintptr // or severalWords
	mask uintptr // zero once all is released
	cell cellIndex
}

const (
	severalWords = 0
	keepLimit    = 1 << 12 // a footprint that grew past this gives its memory back
)

func (f *footprint) findRead(i cellIndex) *read {
	if p := int(f.position[i]); p < len(f.reads) && f.reads[p].cell == i {
		return &f.reads[p]
	}
	return nil
}

// joinReaders notes a read of w, and reports whether it is the first in its cell.
func (s *slot) joinReaders(w *mem.Word) (c *cell, first bool) {
	i := indexOf(w)
	r := s.findRead(i)
	if r == nil {
		s.position[i] = uint16(len(s.reads))
		s.reads = append(s.reads, read{cell: i})
		r = &s.reads[len(s.reads)-1]
	}
	if first = r.mask == 0; first {
		r.addr = uintptr(w.Addr)
		cells[i].readers.add(s.bit)
	} else if r.addr != uintptr(w.Addr) {
		r.addr = severalWords
	}
	r.mask |= w.Mask
	return &cells[i], first
}

// leaveReaders forgets the reads of w, unless another word of its cell was read too.
func (s *slot) leaveReaders(w *mem.Word) {
	if r := s.findRead(indexOf(w)); r != nil && r.addr == uintptr(w.Addr) {
		if r.mask &^= w.Mask; r.mask == 0 {
			cells[r.cell].readers.remove(s.bit)
		}
	}
}

func (s *slot) joinWriters(w *mem.Word) *cell {
	i := indexOf(w)
	if cells[i].writers.load()&s.bit == 0 {
		cells[i].writers.add(s.bit)
		s.writes = append(s.writes, i)
	}
	return &cells[i]
}

func (s *slot) leaveCells() {
	for _, i := range s.writes {
		cells[i].writers.remove(s.bit)
	}
	for _, r := range s.reads {
		cells[r.cell].readers.remove(s.bit)
	}
	if s.reads, s.writes = s.reads[:0], s.writes[:0]; cap(s.reads)+cap(s.writes) > keepLimit {
		s.reads, s.writes = nil, nil
	}
}
