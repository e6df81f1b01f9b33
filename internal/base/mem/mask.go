package mem

// prefixes[n] is the mask of a word's first n bytes.
var prefixes = func() (masks [WordSize + 1]uintptr) {
	for n := range WordSize {
		masks[n+1] = masks[n]
		bytesOf(&masks[n+1])[n] = 0xff
	}
	return masks
}()

// MaskOf returns the mask of the bytes from start up to end, as far as they lie in
// the aligned word at addr. At least one must.
func MaskOf(addr, start, end uintptr) uintptr {
	return prefixes[min(end-addr, WordSize)] &^ prefixes[max(start, addr)-addr]
}
