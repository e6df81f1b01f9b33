//go:build gc

package mem

// PrefetchForWrite starts to take addr's cache line from the other cores. A writer
// that does so before it takes the clock does not hold that through the miss.
func PrefetchForWrite(addr uintptr)
