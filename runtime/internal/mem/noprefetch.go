//go:build !(gc && amd64)

package mem

// PrefetchForWrite is only a hint.
func PrefetchForWrite(addr uintptr) {}
