// Package hastm holds the shared state of gotm's default engine, a software
// form of hardware-assisted STM: each transaction's mark bits, and the clock
// with its ring of recently committed lines.
//
// It serves package runtime and is not for direct use; it may change in any
// release.
package hastm

const (
	lineShift = 6
	markCount = 1 << 13

	// LineSize is the number of bytes that share a mark.
	LineSize = 1 << lineShift
)

// A Line is the hash of a cache line's address.
type Line uint16

// LineOf returns the line that holds addr.
func LineOf(addr uintptr) Line { return Line(addr >> lineShift & (markCount - 1)) }

// Marks is a set of lines. A line is in the set when its stamp equals the
// epoch, so emptying the set touches the table only once in 255 times.
type Marks struct {
	Epoch  uint8
	Stamps [markCount]uint8
}

// Clear empties the set. It must be called before the first use.
func (m *Marks) Clear() {
	if m.Epoch++; m.Epoch == 0 {
		m.Stamps, m.Epoch = [markCount]uint8{}, 1
	}
}

// Add marks the line that holds addr.
func (m *Marks) Add(addr uintptr) { m.Stamps[addr>>lineShift&(markCount-1)] = m.Epoch }

// AddRange marks every line of the size bytes at addr.
func (m *Marks) AddRange(addr, size uintptr) {
	end := addr + min(size, markCount*LineSize)
	for addr &^= LineSize - 1; addr < end; addr += LineSize {
		m.Add(addr)
	}
}

// Has reports whether l is marked.
func (m *Marks) Has(l Line) bool { return m.Stamps[l&(markCount-1)] == m.Epoch }

// AddEnds marks the first and last lines of the size bytes at addr.
func (m *Marks) AddEnds(addr, size uintptr) {
	m.Stamps[addr>>lineShift&(markCount-1)] = m.Epoch
	m.Stamps[(addr+size-1)>>lineShift&(markCount-1)] = m.Epoch
}
