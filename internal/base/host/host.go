// Package host holds the services that the runtime cannot import. Standard
// packages such as slices import the runtime once they have clones, and time
// and hash/maphash import those. Package boot fills the variables in before
// any transaction starts.
package host

var (
	// Nanotime reads a monotonic clock.
	Nanotime func() int64
	// AfterFunc calls f in ns nanoseconds, unless stop is called first.
	AfterFunc func(ns int64, f func()) (stop func() bool)
	// AfterCollection calls f after the next garbage collection.
	AfterCollection func(f func())
	// HashValue hashes a map key. It panics on a value that cannot be one.
	HashValue func(any) uint64
	// Bubble numbers the testing/synctest bubble of the calling goroutine, or returns 0.
	Bubble = func() uint64 { return 0 }
)
