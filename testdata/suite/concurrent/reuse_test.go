//go:build gotm

package concurrent

import (
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A label's text is made of its letter.
type label struct {
	text   string
	_      [128]byte
	letter byte
}

// Few other objects are this large, so the allocator soon hands out a freed one again.
const labelLength = 20_000

func (l *label) set(letter byte) (address uintptr) {
	text := strings.Repeat(string(letter), labelLength)
	//tm:atomic
	l.text, l.letter = text, letter
	return uintptr(unsafe.Pointer(unsafe.StringData(text)))
}

// A string's bytes are read with no barriers. If a transaction that validates by
// value let go of the string, another could come to have the same address and length.
func TestAnotherStringAtTheSameAddress(t *testing.T) {
	harness.SkipIfListed(t)
	l := new(label)
	address := l.set('a')
	rival := harness.NewRival(func() {
		for tries := 0; tries < 20 && l.set('b') != address; tries++ {
			runtime.GC()
		}
	})
	var first, letter byte
	//tm:atomic
	{
		harness.KeepBuffered()
		first = l.text[0]
		rival.Strike()
		letter = l.letter
	}
	if first != letter {
		t.Errorf("saw the text of %c with the letter %c", first, letter)
	}
}
