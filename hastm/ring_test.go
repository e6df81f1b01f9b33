package hastm

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// The seed is fixed unless the command line gives one; -rapid.seed=0 is random.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// A record is one commit, as the model keeps it.
type record struct {
	start      uint64 // the time at which it took the clock
	addrs      []uintptr
	everything bool
}

func (r record) hits(m *Marks) bool {
	return r.everything || slices.ContainsFunc(r.addrs, func(addr uintptr) bool { return m.Has(LineOf(addr)) })
}

func (c *Clock) commit(addrs []uintptr, everything bool) record {
	start := c.Acquire()
	m := StartCommit(start)
	for _, addr := range addrs {
		m = c.Add(m, addr)
	}
	if everything {
		m = m.Everything()
	}
	c.Release(m)
	return record{start, addrs, everything}
}

func marksOf(addrs ...uintptr) *Marks {
	m := new(Marks)
	m.Clear()
	for _, addr := range addrs {
		m.Add(addr)
	}
	return m
}

// Snoop must find every hit, and be exact for as far back as the ring reaches.
func TestSnoopAgreesWithAListOfCommits(t *testing.T) {
	// Filler stays on lines that are never marked.
	const watched = 32
	address := rapid.UintptrRange(0, watched*LineSize-1)
	filler := func(i int) uintptr { return uintptr(watched+i%(markCount-watched)) * LineSize }
	rapid.Check(t, func(t *rapid.T) {
		c := new(Clock)
		c.Time.Store(2 * rapid.Uint64Range(0, 3*ringCount).Draw(t, "start"))
		history := []record{c.commit(nil, false)}
		t.Repeat(map[string]func(*rapid.T){
			"small commit": func(t *rapid.T) {
				history = append(history, c.commit(rapid.SliceOfN(address, 0, 9).Draw(t, "addrs"), false))
			},
			"large commit": func(t *rapid.T) {
				addrs := make([]uintptr, rapid.IntRange(1, 5*maxEntries).Draw(t, "lines"))
				for i := range addrs {
					addrs[i] = filler(i)
				}
				addrs[rapid.IntRange(0, len(addrs)-1).Draw(t, "position")] = address.Draw(t, "addr")
				history = append(history, c.commit(addrs, rapid.IntRange(0, 9).Draw(t, "everything") == 9))
			},
			"many commits": func(t *rapid.T) {
				for i := range rapid.IntRange(1, reach).Draw(t, "commits") {
					history = append(history, c.commit([]uintptr{filler(i)}, false))
				}
			},
			"": func(t *rapid.T) {
				m, now := marksOf(rapid.SliceOfN(address, 1, 8).Draw(t, "reads")...), c.Time.Load()
				want := Clean
				for _, r := range slices.Backward(history[max(0, len(history)-ringCount-8):]) {
					if r.hits(m) || (now-r.start)/2 > reach {
						want = Hit
					}
					// Every snapshot near the present or near the ring's end, and some between.
					if age := (now - r.start) / 2; age > 16 && age < reach-4 && age%97 != 0 {
						continue
					}
					if got := c.Snoop(m, new(Fence), r.start, now, now); got != want {
						t.Fatalf("from %d to %d: verdict %d, want %d", r.start, now, got, want)
					}
				}
			},
		})
	})
}

func TestSnoopTrustsNothingOnceTheTimeHasMoved(t *testing.T) {
	c := new(Clock)
	c.commit([]uintptr{LineSize}, false)
	now := c.Time.Load()
	c.Acquire()
	if got := c.Snoop(marksOf(0), new(Fence), 0, now, now); got != Moved {
		t.Errorf("a reader's verdict is %d, want Moved", got)
	}
	if got := c.Snoop(marksOf(0), new(Fence), 0, now, now+1); got != Clean {
		t.Errorf("the holder's verdict is %d, want Clean", got)
	}
}

func TestPassPublishesAndKeepsTheClockHeld(t *testing.T) {
	c := new(Clock)
	start := c.Acquire()
	c.Pass(c.Add(StartCommit(start), LineSize))
	now := c.Time.Load()
	if !Held(now) || c.Passed() != now-1 || c.TryAcquire(c.Passed()) {
		t.Fatalf("the time is %d and Passed is %d; the clock must stay held", now, c.Passed())
	}
	if got := c.Snoop(marksOf(LineSize), new(Fence), start, c.Passed(), now); got != Hit {
		t.Errorf("verdict %d, want Hit", got)
	}
}
