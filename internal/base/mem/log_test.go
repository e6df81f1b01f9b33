package mem

import (
	"flag"
	"runtime"
	"testing"
	"unsafe"
	"weak"

	"pgregory.net/rapid"
)

// The seed is fixed unless the command line gives one; -rapid.seed=0 is random.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

const arenaSize = 4096

// An arena is aligned, and large enough for a log of it to outgrow its first index.
type arena struct {
	_     [0]uintptr
	bytes [arenaSize]byte
}

func (s Span) eachWord(f func(w Word, offset uintptr)) {
	for offset := uintptr(0); offset < s.Size; {
		w, n := s.Word(offset)
		f(w, offset)
		offset += n
	}
}

// drawRange mostly picks a few bytes of one corner, so that ranges often overlap.
func drawRange(t *rapid.T) (from, to int) {
	limit := rapid.SampledFrom([]int{40, 40, 40, arenaSize}).Draw(t, "limit")
	from = rapid.IntRange(0, limit-1).Draw(t, "from")
	return from, limit - rapid.IntRange(0, limit-from-1).Draw(t, "short of the limit")
}

func drawBytes(t *rapid.T, n int) []byte {
	values, first := make([]byte, n), rapid.Byte().Draw(t, "value")
	for i := range values {
		values[i] = first + byte(i)
	}
	return values
}

// A view is the model of a log: the value of each byte, and whether the log has it.
type view struct {
	values  [arenaSize]byte
	written [arenaSize]bool
	inLevel [arenaSize]bool // written from floor on
	floor   int
}

func TestLogAsAWriteBuffer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var log Log
		memory, now, outer := new(arena), view{}, []view(nil)
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				from, to := drawRange(t)
				values := drawBytes(t, to-from)
				Slice(memory.bytes[from:to]).eachWord(func(w Word, offset uintptr) {
					w.Set(unsafe.Pointer(&values[offset]))
					log.Put(&w, now.floor)
				})
				for i := from; i < to; i++ {
					now.values[i], now.written[i], now.inLevel[i] = values[i-from], true, true
				}
			},
			"read": func(t *rapid.T) {
				from, to := drawRange(t)
				var got [arenaSize]byte
				Slice(memory.bytes[from:to]).eachWord(func(w Word, offset uintptr) {
					first := int(uintptr(w.Addr) - uintptr(unsafe.Pointer(memory)))
					var wantMissing uintptr
					wantCovered := true
					for i, m := range bytesOf(&w.Mask) {
						if m != 0 && !now.written[first+i] {
							bytesOf(&wantMissing)[i] = 0xff
						}
						wantCovered = wantCovered && (m == 0 || now.inLevel[first+i])
					}
					w.Fetch()
					if missing, covered := log.Overlay(&w), log.Covers(&w, now.floor); missing != wantMissing || covered != wantCovered {
						t.Fatalf("word at %d: missing %#x and covered %t, want %#x and %t", first, missing, covered, wantMissing, wantCovered)
					}
					w.Get(unsafe.Pointer(&got[from+int(offset)]))
				})
				if string(got[from:to]) != string(now.values[from:to]) {
					t.Fatalf("read %v, want %v", got[from:to], now.values[from:to])
				}
			},
			"forget": func(t *rapid.T) {
				from, to := drawRange(t)
				Slice(memory.bytes[from:to]).eachWord(func(w Word, _ uintptr) { log.Forget(&w, now.floor) })
				below := new(view)
				if len(outer) > 0 {
					below = &outer[len(outer)-1]
				}
				for i := from; i < to; i++ {
					now.values[i], now.written[i], now.inLevel[i] = below.values[i], below.written[i], false
				}
			},
			"enter a level": func(*rapid.T) {
				outer = append(outer, now)
				now.floor, now.inLevel = log.Len(), [arenaSize]bool{}
			},
			"undo a level": func(t *rapid.T) {
				if len(outer) == 0 {
					log.Reset()
					now = view{}
					return
				}
				log.Cut(now.floor)
				now, outer = outer[len(outer)-1], outer[:len(outer)-1]
			},
		})
		for i := range log.Words {
			log.Words[i].Store()
		}
		if memory.bytes != now.values {
			t.Fatal("writing the log back does not give the model's bytes")
		}
	})
}

// Swapping forwards turns a buffer into an undo log, which storing backwards undoes.
func TestBufferBecomesAnUndoLog(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var log Log
		memory := new(arena)
		copy(memory.bytes[:], drawBytes(t, arenaSize))
		before, after := *memory, *memory
		for range rapid.IntRange(1, 12).Draw(t, "writes") {
			from, to := drawRange(t)
			copy(after.bytes[from:], drawBytes(t, to-from))
			floor := log.Len()
			Slice(memory.bytes[from:to]).eachWord(func(w Word, offset uintptr) {
				w.Set(unsafe.Pointer(&after.bytes[from+int(offset)]))
				log.Put(&w, floor)
			})
		}
		for i := range log.Words {
			log.Words[i].Swap()
		}
		if *memory != after {
			t.Fatal("memory lacks the new values")
		}
		for i := log.Len() - 1; i >= 0; i-- {
			log.Words[i].Store()
		}
		if *memory != before {
			t.Fatal("memory lacks the old values")
		}
	})
}

func TestLogAsAReadSet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var log Log
		memory := new(arena)
		from, to := drawRange(t)
		Slice(memory.bytes[from:to]).eachWord(func(w Word, _ uintptr) {
			w.Fetch()
			log.Add(w)
		})
		i, _ := drawRange(t)
		memory.bytes[i]++
		if want := i < from || i >= to; (log.FirstChanged() == nil) != want {
			t.Fatalf("Unchanged is %t after a write to byte %d", !want, i)
		}
		Slice(memory.bytes[i : i+1]).eachWord(func(w Word, _ uintptr) {
			w.Fetch()
			log.Refresh(&w)
		})
		if log.FirstChanged() != nil {
			t.Fatal("Refresh did not take in the write")
		}
	})
}

func TestLogHoldsPointersUntilItIsCut(t *testing.T) {
	var log Log
	slot := new(new(arena))
	object := weak.Make(*slot)
	w, _ := Variable(slot).Word(0)
	w.Fetch()
	log.Add(w)
	*slot = nil
	if runtime.GC(); object.Value() == nil {
		t.Fatal("an old value was collected")
	}
	log.Cut(0)
	if runtime.GC(); object.Value() != nil {
		t.Error("a dropped value is still alive")
	}
	runtime.KeepAlive(&log)
}

func TestSearchingAFrozenLogWritesNothing(t *testing.T) {
	var log Log
	cells := make([]int, 4*scanLimit)
	log.AddOld(Slice(cells))
	log.Freeze()
	indexed, bounded := log.indexed, log.bounded
	if at := log.Newest(unsafe.Pointer(&cells[3])); at != 3 || log.indexed != indexed || log.bounded != bounded {
		t.Errorf("found at %d; indexed went from %d to %d, bounded from %d to %d", at, indexed, log.indexed, bounded, log.bounded)
	}
}
