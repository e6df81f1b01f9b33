package wait

import (
	"flag"
	"slices"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// now stands still unless a test moves it.
var now int64

// The seed is fixed unless the command line gives one; -rapid.seed=0 is random.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	host.Nanotime = func() int64 { return now }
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

// tidied reports whether t is Empty once time has passed.
func (t *Table) tidied() bool {
	if now += 2 * openTime; !t.Empty() {
		t.Tidy()
	}
	return t.Empty()
}

// rung reports whether s has been woken, without waiting.
func (s *Sleeper) rung() bool { return len(s.bell) > 0 }

// The model keeps, for each sleeper, whether what it read has changed.
func TestNoWakeUpIsLost(t *testing.T) {
	// Some keys share a hash, some hashes a word of the filter, and some a place in a shard.
	const alias = filterBits * mem.WordSize
	neighbour := uintptr(3 + hastm.LineSize)
	for shardIndex(hash(neighbour)) != shardIndex(hash(3)) {
		neighbour += hastm.LineSize
	}
	key := rapid.SampledFrom([]uintptr{3, neighbour, 3 + alias, 3 + 2*alias, 3 + mem.WordSize, 1001})
	type entry struct {
		*Sleeper
		keys    []uintptr
		seen    map[int]byte
		written bool // one of its keys
	}
	rapid.Check(t, func(t *rapid.T) {
		var table Table
		var asleep []*entry
		index := rapid.IntRange(0, len(memory.bytes)-1)
		sleep := func(arrival uint64) {
			e := &entry{Sleeper: NewSleeper(0), keys: rapid.SliceOfN(key, 0, 2).Draw(t, "keys"), seen: map[int]byte{}}
			for _, key := range e.keys {
				e.WatchKey(key)
			}
			for _, i := range rapid.SliceOfN(index, 0, 2).Draw(t, "bytes") {
				e.seen[i] = memory.bytes[i]
				e.WatchWord(byteAt(i))
			}
			e.Arrival, e.Busy = arrival, rapid.IntRange(0, 4).Draw(t, "busy") == 0
			table.Add(e.Sleeper)
			asleep = append(asleep, e)
		}
		t.Repeat(map[string]func(*rapid.T){
			"sleep": func(*rapid.T) { sleep(0) },
			"leave": func(t *rapid.T) {
				if len(asleep) == 0 {
					t.Skip("no one sleeps")
				}
				i := rapid.IntRange(0, len(asleep)-1).Draw(t, "sleeper")
				if rapid.Bool().Draw(t, "sleeps again") {
					sleep(asleep[i].Arrival)
				}
				asleep[i].Cancel()
				asleep = slices.Delete(asleep, i, i+1)
			},
			"tidy": func(t *rapid.T) {
				if table.tidied() == slices.ContainsFunc(asleep, (*entry).Watches) {
					t.Fatalf("Empty is %t with %d sleepers", table.Empty(), len(asleep))
				}
			},
			"write a key": func(t *rapid.T) {
				if written := key.Draw(t, "key"); !table.Empty() {
					table.commit(written)
					for _, e := range asleep {
						e.written = e.written || slices.Contains(e.keys, written)
					}
				}
			},
			"write a byte": func(t *rapid.T) {
				i, search := index.Draw(t, "byte"), Search{Table: &table}
				if memory.bytes[i] = rapid.ByteRange(0, 7).Draw(t, "value"); !table.Empty() {
					search.Word(new(byteAt(i)), rapid.Bool().Draw(t, "latest"))
					search.Wake()
				}
			},
			"": func(t *rapid.T) {
				if table.Empty() && slices.ContainsFunc(asleep, (*entry).Watches) {
					t.Fatal("the table seems empty")
				}
				for _, e := range asleep {
					for _, l := range e.links {
						if l.next != l.queue.first && l.next.before(&l) {
							t.Fatal("a queue is out of order")
						}
					}
				}
			},
		})
		// Those who are woken go, but for busy ones, on whom no one may rely.
		for {
			i := slices.IndexFunc(asleep, func(e *entry) bool { return e.rung() && !e.Busy })
			if i < 0 {
				break
			}
			asleep[i].Cancel()
			asleep = slices.Delete(asleep, i, i+1)
		}
		for _, e := range asleep {
			changed := e.written
			for i, seen := range e.seen {
				changed = changed || memory.bytes[i] != seen
			}
			if changed && !e.rung() {
				t.Fatalf("a sleeper on %v and %v sleeps on, with %v in memory", e.keys, e.seen, memory.bytes)
			}
		}
	})
}

func TestSleepsOnSeparateLinesShareNothing(t *testing.T) {
	const mine, theirs = 3, 3 + hastm.LineSize
	var table Table
	cycle := func() {
		s := table.sleeperOn(mine)
		if table.commit(mine); !s.rung() {
			t.Error("the sleeper was not woken")
		}
		new(Search).Leave(s)
	}
	cycle()
	table.sleeperOn(theirs)
	p := table.parts.Load()
	common := func() [3]uint64 {
		return [...]uint64{uint64(table.open.Load()), p.filter[0].Load(), p.isOpen[shardIndex(hash(mine))/64].Load()}
	}
	before := common()
	p.shardOf(theirs).Lock()
	cycle()
	if table.Listed(mine) || !table.Listed(theirs) {
		t.Error("Listed is not exact between two sleeps")
	}
	if table.sleeperOn(mine); common() != before {
		t.Errorf("a sleep has changed the common words from %x to %x", before, common())
	}
}

func TestArrivalsAreOrderedAcrossShards(t *testing.T) {
	var table Table
	first := table.sleeperOn(3)
	now += 1000
	second := table.sleeperOn(3 + hastm.LineSize)
	if third := table.sleeperOn(3, 3+hastm.LineSize); first.Arrival >= second.Arrival || second.Arrival >= third.Arrival {
		t.Errorf("the arrivals are %d, %d and %d", first.Arrival, second.Arrival, third.Arrival)
	}
}

func TestAQueueIsServedUntilTheValueIsBack(t *testing.T) {
	var table Table
	var queue []*Sleeper
	for range 4 {
		s, _ := table.sleeperOnByte(0)
		queue = append(queue, s)
	}
	add := func(n int, woken *Sleeper) {
		search := Search{Table: &table}
		memory.bytes[0] += byte(n)
		if search.Word(new(byteAt(0)), true); woken != nil {
			search.Leave(woken)
		}
		search.Wake()
	}
	for step, want := range []int{1, 2, 2} {
		if step == 0 {
			add(2, nil)
		} else {
			add(-1, queue[step-1])
		}
		for i, s := range queue {
			if s.rung() != (i < want) {
				t.Errorf("step %d: sleeper %d is woken: %t", step, i, s.rung())
			}
		}
	}
}

var memory struct {
	_     [0]uintptr
	bytes [2]byte
}

func byteAt(i int) mem.Word {
	w, _ := mem.Variable(&memory.bytes[i]).Word(0)
	w.Fetch()
	return w
}

func (t *Table) sleeperOnByte(i int) (*Sleeper, mem.Word) {
	s, w := NewSleeper(1), byteAt(i)
	s.WatchWord(w)
	t.Add(s)
	return s, w
}

func TestOnlyAChangeToTheBytesWatchedWakes(t *testing.T) {
	var table Table
	first, w := table.sleeperOnByte(0)
	second, _ := table.sleeperOnByte(1)
	search := Search{Table: &table}
	search.Word(&w, true)
	if search.Wake(); first.rung() {
		t.Error("woken by the value that it had read")
	}
	memory.bytes = [2]byte{memory.bytes[0] + 1, memory.bytes[1] + 1}
	w.Fetch()
	search.Word(&w, true)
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
	fed, old, young := table.sleeperOn(3), table.sleeperOn(7), table.sleeperOn(5)
	old.Starved, young.Starved = true, true
	search := Search{Table: &table}
	search.Key(3)
	search.Key(5)
	search.Key(7)
	search.AdmitStarved(func() hastm.Turn { return hastm.Turn{Time: 1} })
	search.Wake()
	// A cancellation that comes too late must not drop the admission.
	fed.Cancel()
	old.Cancel()
	young.Cancel()
	if old.Turn.Time != 1 || young.Turn.Time != 0 || !table.tidied() {
		t.Errorf("the admission is %d, and the table empty: %t", old.Turn.Time, table.Empty())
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
			s.Sleep(done[3-n:], true)
			new(Search).Leave(s)
			if table.commit(3); s.rung() || !table.tidied() {
				t.Error("a cancelled sleeper stayed in the table")
			}
		})
	}
}
