package tls

import "github.com/gotm-dev/gotm/hastm"

const lineCount = len(hastm.Marks{}.Stamps) &^ 63

// Lines is a set of hashed cache lines, like hastm.Marks but small enough to
// keep one for each task. Line 8j+k of a group of 64 has bit 8k+j, which is
// where comparing eight stamps at a time leaves it.
type Lines [lineCount / 64]uint64

func bitOf(l hastm.Line) uint64 { return 1 << (l%8*8 + l/8%8) }

// Add adds the line that holds addr.
func (s *Lines) Add(addr uintptr) {
	l := hastm.LineOf(addr)
	s[l/64] |= bitOf(l)
}

// Has reports whether the line that holds addr is in s.
func (s *Lines) Has(addr uintptr) bool {
	l := hastm.LineOf(addr)
	return s[l/64]&bitOf(l) != 0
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

// Stamps are handled eight at a time, as the bytes of a word.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

func wordOf(b *[8]uint8) uint64 {
	return uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
		uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
}

// zeros returns bit 0 of each byte of x that is zero.
func zeros(x uint64) uint64 { return ^(((x | highBits) - lowBits) | x) & highBits >> 7 }

// borrows has one of highBits set if and only if a byte of x is zero. It is cheaper than zeros.
func borrows(x uint64) uint64 { return (x - lowBits) &^ x }

// Set makes s the lines that m has marked. Other workers may be waiting for its
// caller, so it is unrolled, and passes quickly over groups with no mark.
func (s *Lines) Set(m *hastm.Marks) {
	epochs := uint64(m.Epoch) * lowBits
	for i := range s {
		group := (*[64]uint8)(m.Stamps[i*64:])
		word := func(j int) uint64 { return wordOf((*[8]uint8)(group[8*j:])) ^ epochs }
		a, b, c, d, e, f, g, h := word(0), word(1), word(2), word(3), word(4), word(5), word(6), word(7)
		if (borrows(a)|borrows(b)|borrows(c)|borrows(d)|borrows(e)|borrows(f)|borrows(g)|borrows(h))&highBits == 0 {
			s[i] = 0
			continue
		}
		s[i] = zeros(a) | zeros(b)<<1 | zeros(c)<<2 | zeros(d)<<3 | zeros(e)<<4 | zeros(f)<<5 | zeros(g)<<6 | zeros(h)<<7
	}
	if m.Has(0) { // it may have a second stamp
		s[0] |= 1
	}
}

// Mark marks s's lines in m.
func (s *Lines) Mark(m *hastm.Marks) {
	epochs := uint64(m.Epoch) * lowBits
	for i, set := range s {
		for j := i * 64; set != 0; j, set = j+8, set&^lowBits>>1 {
			b, chosen := (*[8]uint8)(m.Stamps[j:]), set&lowBits*0xff
			x := wordOf(b)&^chosen | epochs&chosen
			b[0], b[1], b[2], b[3] = uint8(x), uint8(x>>8), uint8(x>>16), uint8(x>>24)
			b[4], b[5], b[6], b[7] = uint8(x>>32), uint8(x>>40), uint8(x>>48), uint8(x>>56)
		}
	}
}
