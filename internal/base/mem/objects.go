package mem

import "unsafe"

// Objects is a set of whole objects, which it does not keep alive.
type Objects []struct{ addr, size uintptr }

// Add adds the size bytes at addr.
func (s *Objects) Add(addr unsafe.Pointer, size uintptr) {
	*s = append(*s, struct{ addr, size uintptr }{uintptr(addr), size})
}

// Sort must precede Hold. It is a Shell sort, since package slices is out of the runtime's reach.
func (s Objects) Sort() {
	for gap := len(s); gap > 1; {
		gap = max(gap*5/11, 1)
		for i := gap; i < len(s); i++ {
			for j := i; j >= gap && s[j].addr < s[j-gap].addr; j -= gap {
				s[j], s[j-gap] = s[j-gap], s[j]
			}
		}
	}
}

// Hold reports whether the bytes from first to last lie in one object.
func (s Objects) Hold(first, last uintptr) bool {
	n := 0 // of those that begin at or before first
	for end := len(s); n < end; {
		if middle := (n + end) / 2; s[middle].addr <= first {
			n = middle + 1
		} else {
			end = middle
		}
	}
	return n > 0 && last-s[n-1].addr < s[n-1].size
}
