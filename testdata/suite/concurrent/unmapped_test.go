//go:build gotm && unix

package concurrent

import (
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type segment struct {
	bytes  []byte
	closed bool
}

func newSegment(t *testing.T) *segment {
	bytes, err := syscall.Mmap(-1, 0, 64*os.Getpagesize(), syscall.PROT_READ, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	return &segment{bytes: bytes}
}

func (s *segment) sum() (n int) {
	for i, bytes := 0, s.bytes; i < len(bytes); i += 512 {
		n += int(bytes[i])
	}
	return n
}

func (s *segment) sumOrMinusOne() (n int) {
	defer func() {
		if recover() != nil {
			sawFault.Add()
		}
	}()
	return s.sum()
}

var sawFault harness.Tally

func TestUnlinkedMemoryMayBeUnmapped(t *testing.T) {
	current := newSegment(t)
	readers := []func() int{
		func() int {
			//tm:atomic
			return current.sum()
		},
		func() int {
			//tm:atomic
			return current.sumOrMinusOne()
		},
		func() int {
			//tm:atomic
			return len(string(current.bytes)) - len(current.bytes)
		},
		func() (n int) {
			//tm:atomic
			for i, bytes := 0, current.bytes; i < len(bytes); i += 512 { // it has a short form
				n += int(bytes[i])
			}
			return n
		},
		func() (n int) {
			//tm:atomic
			{
				//tm:split
				for range 8 {
					n += current.sum()
				}
			}
			return n
		},
	}
	stop := harness.Repeat(len(readers), func(g int) {
		if n := readers[g](); n != 0 {
			t.Errorf("reader %d got %d", g, n)
		}
	})
	for range harness.Rounds(1000) {
		next := newSegment(t)
		//tm:atomic
		current, next = next, current
		if err := syscall.Munmap(next.bytes); err != nil {
			t.Fatal(err)
		}
	}
	if stop(); sawFault.Count() > 0 {
		t.Error("recover saw the fault of a stale read")
	}
}

func TestWhatASleeperReadMayBeUnmapped(t *testing.T) {
	s := newSegment(t)
	var asleep harness.Tally
	harness.Together(2, func(g int) {
		if g == 0 {
			//tm:atomic
			if !s.closed && s.sum() == 0 {
				asleep.Add()
				tm.Retry()
			}
			return
		}
		for asleep.Count() == 0 {
			harness.Jostle()
		}
		time.Sleep(5 * time.Millisecond) // it may run once more before it sleeps
		//tm:atomic(relaxed)
		if s.closed = true; syscall.Munmap(s.bytes) != nil {
			t.Error("cannot unmap")
		}
	})
}
