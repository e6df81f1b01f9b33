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

func (t *Table) commit(keys ...uintptr) {
	search := Search{Table: t}
	for _, key := range keys {
		search.Key(key)
	}
	search.Wake()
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
				asleep[i].Cancel()
				asleep = slices.Delete(asleep, i, i+1)
			},
			"commit": func(t *rapid.T) {
				if len(asleep) == 0 {
					t.Skip("no one sleeps")
				}
				written := rapid.SliceOfN(key, 0, 2).Draw(t, "written")
				table.commit(written...)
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

func TestOnlyAChangeToTheBytesWatchedWakes(t *testing.T) {
	var table Table
	first, w := table.sleeperOnByte(0)
	second, _ := table.sleeperOnByte(1)
	search := Search{Table: &table}
	search.Word(&w)
	if search.Wake(); first.rung() {
		t.Error("woken by the value that it had read")
	}
	memory.bytes = [2]byte{memory.bytes[0] + 1, memory.bytes[1] + 1}
	w.Fetch()
	search.Word(&w)
	if search.Wake(); !first.rung() || second.rung() {
		t.Errorf("woken: %t and %t; want only the first", first.rung(), second.rung())
	}
}

func TestUnknownWritesWakeByValue(t *testing.T) {
	var table Table
	same, _ := table.sleeperOnByte(0)
	changed, _ := table.sleeperOnByte(1)
	onKey := table.sleeperOn(3)
	memory.bytes[1]++
	search := Search{Table: &table}
	search.Changed()
	if search.Wake(); same.rung() || !changed.rung() || !onKey.rung() {
		t.Errorf("woken: %t, %t and %t; want all but the first", same.rung(), changed.rung(), onKey.rung())
	}
}

func TestOldestStarvedSleeperIsChosen(t *testing.T) {
	var table Table
	fed, old, young := table.sleeperOn(3), table.sleeperOn(5), table.sleeperOn(3)
	old.Starved, young.Starved = true, true
	search := Search{Table: &table}
	search.Key(3)
	search.Key(5)
	if search.Starved() != old {
		t.Fatal("the oldest starved sleeper was not chosen")
	}
	old.Admission = 1
	search.Wake()
	// A cancellation that comes too late must not drop the admission.
	fed.Sleep(nil)
	old.Cancel()
	young.Cancel()
	if old.Admission != 1 || !table.Empty() {
		t.Errorf("the admission is %d, and the table empty: %t", old.Admission, table.Empty())
	}
}

// The bubble also fails the test if Sleep leaves a goroutine behind.
func TestAnyDoneChannelEndsTheSleep(t *testing.T) {
	for n := 1; n <= 3; n++ {
		synctest.Test(t, func(t *testing.T) {
			var table Table
			s, last := table.sleeperOn(3), make(chan struct{})
			done := []Waker{{Done: make(chan struct{})}, {Done: make(chan struct{})}, {Done: last}}
			go close(last)
			s.Sleep(done[3-n:])
			if table.commit(3); s.rung() || !table.Empty() {
				t.Error("a cancelled sleeper stayed in the table")
			}
		})
	}
}
