package tls

import "github.com/gotm-dev/gotm/hastm"

const lineCount = len(hastm.Marks{}.Stamps) &^ 63

// Lines is a set of hashed cache lines, like hastm.Marks but small enough to
// keep one for each task.
type Lines [lineCount / 64]uint64

// Add adds the line that holds addr.
func (s *Lines) Add(addr uintptr) {
	l := hastm.LineOf(addr)
	s[l/64] |= 1 << (l % 64)
}

// Has reports whether the line that holds addr is in s.
func (s *Lines) Has(addr uintptr) bool {
	l := hastm.LineOf(addr)
	return s[l/64]&(1<<(l%64)) != 0
}

// AddAll adds the lines of other.
func (s *Lines) AddAll(other *Lines) {
	for i := range s {
		s[i] |= other[i]
	}
}

// Meets reports whether s and other have a line in common.
func (s *Lines) Meets(other *Lines) bool {
	var common uint64
	for i := range s {
		common |= s[i] & other[i]
	}
	return common != 0
}

// Set makes s the lines that m has marked.
func (s *Lines) Set(m *hastm.Marks) {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	epochs := uint64(m.Epoch) * ones
	for i := range s {
		var set uint64
		for j := range 8 {
			b := (*[8]uint8)(m.Stamps[i*64+j*8:])
			x := epochs ^ (uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
				uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56)
			// One bit for each zero byte, gathered in the top byte by the product.
			zeros := ^(x&low + low | x | low) >> 7
			set |= zeros * 0x0102040810204080 >> 56 << (8 * j)
		}
		s[i] = set
	}
	if m.Has(0) { // it may have a second stamp
		s[0] |= 1
	}
}

// Mark marks s's lines in m.
func (s *Lines) Mark(m *hastm.Marks) {
	for i, set := range s {
		for l := i * 64; set != 0; l, set = l+1, set>>1 {
			if set&1 != 0 {
				m.Stamps[l] = m.Epoch
			}
		}
	}
}
