// Package gid tells goroutines apart, so that code which was handed no
// descriptor can find the transaction or the places of its own goroutine.
package gid

// An ID is never zero, and no two live goroutines share one. A new goroutine
// may get the ID of one that has ended.
type ID = uintptr

// Bucket spreads IDs evenly over [0, 1<<bits).
func Bucket(id ID, bits uint) uintptr {
	return uintptr(uint64(id) * 0x9e3779b97f4a7c15 >> (64 - bits))
}
