package mem

import (
	"math/bits"
	"unsafe"
)

// An Image is a stack of copies of memory. It is more compact than a Log, but
// takes only whole words, and cannot be searched.
type Image struct {
	copies   []imageCopy
	numbers  []uintptr
	pointers []unsafe.Pointer
}

type imageCopy struct {
	Span
	numbers, pointers int // where its values begin
}

// Len returns the number of copies in im.
func (im *Image) Len() int { return len(im.copies) }

// Push adds a copy of s.
//
//go:nocheckptr
func (im *Image) Push(s Span) {
	im.copies = append(im.copies, imageCopy{s, len(im.numbers), len(im.pointers)})
	im.numbers = append(im.numbers, unsafe.Slice((*uintptr)(s.Addr), s.Size/WordSize)...)
	t := s.Type
	for element := uintptr(0); t.HasPointers() && element < s.Size; element += t.Size {
		for first := uintptr(0); first < t.ptrBytes; first += 8 * WordSize {
			for mask := t.pointersFrom(first); mask != 0; mask &= mask - 1 {
				offset := element + first + uintptr(bits.TrailingZeros8(mask))*WordSize
				im.pointers = append(im.pointers, *(*unsafe.Pointer)(unsafe.Add(s.Addr, offset)))
			}
		}
	}
}

// Restore puts all but the first n copies back in memory, newest first.
//
//go:nocheckptr
func (im *Image) Restore(n int) {
	for i := len(im.copies) - 1; i >= n; i-- {
		c := &im.copies[i]
		pointers := im.pointers[c.pointers:]
		for offset := uintptr(0); offset < c.Size; offset += WordSize {
			if word := unsafe.Add(c.Addr, offset); c.Type.pointerAt(offset) {
				*(*unsafe.Pointer)(word), pointers = pointers[0], pointers[1:]
			} else {
				*(*uintptr)(word) = im.numbers[c.numbers+int(offset/WordSize)]
			}
		}
	}
}

// Cut drops all but the first n copies.
func (im *Image) Cut(n int) {
	switch {
	case n == len(im.copies):
	case n == 0 && cap(im.numbers) > 8*keepLimit:
		*im = Image{}
	default:
		first := im.copies[n]
		clear(im.copies[n:])
		clear(im.pointers[first.pointers:])
		im.copies, im.numbers, im.pointers = im.copies[:n], im.numbers[:first.numbers], im.pointers[:first.pointers]
	}
}
