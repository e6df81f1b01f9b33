package wait

import (
	"flag"
	"slices"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// The seed is fixed unless the command line gives one; -rapid.seed=0 is random.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func (t *Table) sleeperOn(keys ...uintptr) *Sleeper {
	s := NewSleeper(len(keys))
	for _, key := range keys {
		s.WatchKey(key)
	}
	t.Add(s)
	return s
}

// rung reports whether s has been woken, without waiting.
func (s *Sleeper) rung() bool { return len(s.bell) > 0 }

func TestTableAgreesWithAListOfSleepers(t *testing.T) {
	// Some keys share a hash, and some hashes a word of the filter.
	const alias = filterBits * mem.WordSize
	key := rapid.SampledFrom([]uintptr{3, 3 + alias, 3 + 2*alias, 3 + mem.WordSize, 1001})
	type entry struct {
		*Sleeper
		keys []uintptr
	}
	rapid.Check(t, func(t *rapid.T) {
		var table Table
		var asleep []entry
		t.Repeat(map[string]func(*rapid.T){
			"sleep": func(t *rapid.T) {
				keys := rapid.SliceOfN(key, 0, 4).Draw(t, "keys")
				asleep = append(asleep, entry{table.sleeperOn(keys...), keys})
			},
			"cancel": func(t *rapid.T) {
				if len(asleep) == 0 {
					t.Skip("no one sleeps")
				}
				i := rapid.IntRange(0, len(asleep)-1).Draw(t, "sleeper")
				if end := asleep[i].Cancel(); end != Cancelled {
					t.Fatalf("Cancel returned %d", end)
				}
				table.Remove(asleep[i].Sleeper)
				asleep = slices.Delete(asleep, i, i+1)
			},
			"commit": func(t *rapid.T) {
				if len(asleep) == 0 {
					t.Skip("no one sleeps")
				}
				written := rapid.SliceOfN(key, 0, 2).Draw(t, "written")
				for _, k := range written {
					table.Touch(k, mem.Whole)
				}
				table.WakeTouched(false)
				asleep = slices.DeleteFunc(asleep, func(e entry) bool {
					touched := slices.ContainsFunc(e.keys, func(k uintptr) bool { return slices.Contains(written, k) })
					if e.rung() != touched {
						t.Fatalf("a sleeper on %v woke: %t", e.keys, !touched)
					}
					return touched
				})
			},
			"": func(t *rapid.T) {
				if table.Empty() != (len(asleep) == 0) {
					t.Fatalf("Empty is %t with %d sleepers", table.Empty(), len(asleep))
				}
			},
		})
	})
}

var memory struct {
	_     [0]uintptr
	bytes [2]byte
}

func (t *Table) sleeperOnByte(i int) (*Sleeper, mem.Word) {
	w, _ := mem.Variable(&memory.bytes[i]).Word(0)
	w.Fetch()
	s := NewSleeper(1)
	s.WatchWord(w)
	t.Add(s)
	return s, w
}

func TestOnlyTheBytesWatchedWake(t *testing.T) {
	var table Table
	first, w := table.sleeperOnByte(0)
	second, _ := table.sleeperOnByte(1)
	table.Touch(uintptr(w.Addr), w.Mask)
	if table.WakeTouched(false); !first.rung() || second.rung() {
		t.Errorf("woken: %t and %t; want only the first", first.rung(), second.rung())
	}
}

func TestUnknownWritesWakeByValue(t *testing.T) {
	var table Table
	same, _ := table.sleeperOnByte(0)
	changed, _ := table.sleeperOnByte(1)
	onKey := table.sleeperOn(3)
	memory.bytes[1]++
	table.TouchChanged()
	if table.WakeTouched(false); same.rung() || !changed.rung() || !onKey.rung() {
		t.Errorf("woken: %t, %t and %t; want all but the first", same.rung(), changed.rung(), onKey.rung())
	}
}

func TestOldestStarvedSleeperIsChosen(t *testing.T) {
	var table Table
	fed, old, young := table.sleeperOn(3), table.sleeperOn(5), table.sleeperOn(3)
	old.Starved, young.Starved = true, true
	table.Touch(3, mem.Whole)
	table.Touch(5, mem.Whole)
	if table.WakeTouched(true) != old || old.rung() {
		t.Fatal("the oldest starved sleeper was not kept back")
	}
	old.Choose()
	// A cancellation that comes too late must not drop the exclusion.
	if got, want := [3]End{fed.Sleep(nil), old.Cancel(), young.Cancel()}, [3]End{Woken, Chosen, Woken}; got != want {
		t.Errorf("the sleeps ended with %v, want %v", got, want)
	}
}

// The bubble also fails the test if Sleep leaves a goroutine behind.
func TestAnyDoneChannelEndsTheSleep(t *testing.T) {
	for n := 1; n <= 3; n++ {
		synctest.Test(t, func(t *testing.T) {
			var table Table
			s, last := table.sleeperOn(3), make(chan struct{})
			done := []<-chan struct{}{make(chan struct{}), make(chan struct{}), last}
			go close(last)
			if end := s.Sleep(done[3-n:]); end != Cancelled {
				t.Fatalf("the sleep ended with %d", end)
			}
			table.Touch(3, mem.Whole)
			if table.WakeTouched(false); s.rung() || table.Empty() {
				t.Error("a commit claimed a cancelled sleeper")
			}
		})
	}
}
