// Package hastm holds the mark filter of gotm's default engine, a software form of
// hardware-assisted STM: each attempt's mark bits and gates, and the clock with its
// ring of recently committed lines, which the marks are compared with.
//
// It serves package runtime and is not for direct use; it may change in any
// release.
package hastm

const (
	markCount = 1 << 13

	// LineSize is the number of bytes that share a mark.
	LineSize = 1 << LineShift
	// LineShift and LineMask turn an address into an index of Marks.Stamps. The
	// read barriers use them directly, since Go inlines only so much.
	LineShift = 6
	LineMask  = markCount - 1
)

// A Line is the hash of a cache line's address.
type Line uint16

// NoLine is the hash of none.
const NoLine Line = markCount

// LineOf returns the line that holds addr.
func LineOf(addr uintptr) Line { return Line(addr >> LineShift & LineMask) }

// Marks is a set of lines. A line is in the set when its stamp equals the
// epoch, so emptying the set touches the table only once in 255 times.
type Marks struct {
	Epoch   uint8
	Culprit Line                 // the line that a snoop last hit
	Stamps  [markCount + 1]uint8 // the last stands for the first, so that marking a pair need not wrap
}

// Clear empties the set. It must be called before the first use.
func (m *Marks) Clear() {
	if m.Epoch++; m.Epoch == 0 {
		m.Stamps, m.Epoch = [markCount + 1]uint8{}, 1
	}
}

// TakeCulprit returns the line that a snoop has hit since the last call, or NoLine.
func (m *Marks) TakeCulprit() (l Line) {
	l, m.Culprit = m.Culprit, NoLine
	return l
}

// Add marks the line that holds addr.
func (m *Marks) Add(addr uintptr) { m.Stamps[addr>>LineShift&LineMask] = m.Epoch }

// AddRange marks every line of the size bytes at addr.
func (m *Marks) AddRange(addr, size uintptr) {
	end := addr + min(size, markCount*LineSize)
	for addr &^= LineSize - 1; addr < end; addr += LineSize {
		m.Add(addr)
	}
}

// Has reports whether l is marked.
func (m *Marks) Has(l Line) bool {
	return m.Stamps[l&LineMask] == m.Epoch || l == 0 && m.Stamps[markCount] == m.Epoch
}
