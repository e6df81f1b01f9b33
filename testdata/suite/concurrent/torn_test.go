//go:build gotm

package concurrent

import (
	"runtime"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// neverTorn stores each of values in turn while others read, by both kinds of read.
func neverTorn[T any](t *testing.T, whole func(T) bool, values ...T) {
	shared := new(values[0])
	defer harness.Repeat(1, func(int) {
		for _, v := range values {
			//tm:atomic
			*shared = v
		}
	})()
	harness.Together(2, func(g int) {
		for range harness.Rounds(5000) {
			var v T
			//tm:atomic
			if g == 0 {
				v = *shared
			} else {
				v = tm.FastRead(shared)
			}
			if harness.Jostle(); !whole(v) {
				t.Error("read a torn value")
				return
			}
		}
	})
}

type (
	sized interface{ size() int }
	text  string
	count struct{ n int }
)

func (s text) size() int   { return len(s) }
func (c *count) size() int { return c.n }

func TestValuesAreNeverTorn(t *testing.T) {
	t.Run("string", func(t *testing.T) {
		neverTorn(t, func(s string) bool { return s == "a" || s == "a longer one" }, "a", "a longer one")
	})
	t.Run("slice", func(t *testing.T) {
		neverTorn(t, func(s []int) bool { return s[0] == len(s) && len(s) == cap(s) }, []int{1}, []int{3, 0, 0})
	})
	t.Run("interface", func(t *testing.T) {
		neverTorn[sized](t, func(s sized) bool { return s.size() == 3 }, text("abc"), &count{3})
	})
	t.Run("complex", func(t *testing.T) {
		neverTorn(t, func(c complex128) bool { return real(c) == imag(c) }, 1+1i, 2+2i)
	})
	t.Run("odd bytes", func(t *testing.T) {
		neverTorn(t, func(a [11]byte) bool { return a[0] == a[10] }, [11]byte{}, [11]byte{0: 1, 10: 1})
	})
	t.Run("many lines", func(t *testing.T) {
		neverTorn(t, func(a [40]int) bool { return a[0] == a[20] && a[0] == a[39] }, [40]int{}, [40]int{0: 1, 20: 1, 39: 1})
	})
}

// Each byte of a word is its own variable: half belong to transactions, which
// also abort, and half to plain code.
func TestNeighbouringBytesAreLeftAlone(t *testing.T) {
	word, rounds := new([8]uint8), harness.Rounds(2010)
	harness.Together(len(word), func(g int) {
		for range rounds {
			if harness.Jostle(); g%2 == 0 {
				word[g]++
				continue
			}
			//tm:atomic
			word[g]++
			//tm:atomic
			{
				word[g] = 0
				harness.Jostle()
				tm.Abort(nil)
			}
		}
	})
	for i, b := range word {
		if b != uint8(rounds) {
			t.Errorf("byte %d is %d, want %d", i, b, uint8(rounds))
		}
	}
}

func TestWholeValueConflictsWithItsField(t *testing.T) {
	type record struct {
		fields [24]int
		mirror *int
	}
	for field := range len(record{}.fields) {
		r := &record{mirror: new(0)}
		rival := harness.NewRival(func() {
			//tm:atomic
			r.fields[field], *r.mirror = 1, 1
		})
		var copied record
		var mirrored int
		//tm:atomic
		{
			copied = *r
			rival.Strike()
			mirrored = *copied.mirror
		}
		if rival.Wait(); copied.fields[field] != mirrored {
			t.Errorf("field %d is %d in the copy, but its mirror is %d", field, copied.fields[field], mirrored)
		}
	}
}

//tm:pure
func collect() { runtime.GC() }

func TestLogsKeepOldAndNewValuesAlive(t *testing.T) {
	type holder struct {
		p *[4]int
		s []int
		i any
	}
	fill := func(n int) holder { return holder{&[4]int{n}, []int{n}, &count{n}} }
	check := func(h *holder, want int) {
		t.Helper()
		for range 1000 {
			runtime.KeepAlive(new(fill(-1))) // reuses whatever was freed
		}
		if h.p[0] != want || h.s[0] != want || h.i.(*count).n != want {
			t.Errorf("holds %d, %d and %d, want %d", h.p[0], h.s[0], h.i.(*count).n, want)
		}
	}
	h := new(fill(1))
	//tm:atomic
	{
		*h = fill(2)
		if collect(); h.p[0] == 2 {
			tm.Abort(nil)
		}
	}
	check(h, 1)
	//tm:atomic
	{
		harness.KeepBuffered()
		*h = fill(3)
		collect()
	}
	check(h, 3)
}
