package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
)

// lines are those from first to last, given by the addresses at which they begin.
type lines struct{ first, last uintptr }

const lineStart = ^uintptr(hastm.LineSize - 1)

// linesAt returns the lines whose records stand for the size bytes at addr.
func linesAt(addr, size uintptr) lines {
	if hastm.Objects {
		if line, ok := hastm.ObjectAddress(addr); ok {
			addr, size = line, 1
		}
	}
	return lines{addr & lineStart, (addr + size - 1) & lineStart}
}

func mapLine(m uintptr) lines {
	addr := hastm.MapAddress(m) & lineStart
	return lines{addr, addr}
}

// count is safe at the end of the address space.
func (l lines) count() uintptr { return (l.last-l.first)/hastm.LineSize + 1 }

func (l lines) at(i uintptr) uintptr { return l.first + i*hastm.LineSize }

func (l lines) shared() bool {
	for i := range l.count() {
		if !hastm.IsShared(l.at(i)) {
			return false
		}
	}
	return true
}
