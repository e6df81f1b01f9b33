//go:build gc && (386 || amd64 || arm || arm64 || loong64 || ppc64 || ppc64le || riscv64 || s390x)

package gid

// Current returns the calling goroutine's ID: the address of its record in
// the Go runtime, which never moves.
func Current() ID
