//go:build !(gc && (386 || amd64 || arm || arm64 || loong64 || ppc64 || ppc64le || riscv64 || s390x))

package gid

import "runtime"

// Current returns the calling goroutine's ID: the number that heads its
// traceback.
func Current() ID {
	var buf [40]byte
	var id ID
	for _, c := range buf[len("goroutine "):runtime.Stack(buf[:], false)] {
		if c < '0' || c > '9' {
			break
		}
		id = id*10 + ID(c-'0')
	}
	return id
}
