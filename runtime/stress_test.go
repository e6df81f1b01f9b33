package runtime

import (
	"flag"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/hastm"
	_ "github.com/gotm-dev/gotm/runtime/boot"
)

var stressCount = flag.Int("stress", 200_000, "transactions in TestStress")

// A vault's cells hold boxed numbers that sum to zero. Each write replaces a box,
// so the logs hold the only pointers to some of them.
type vault struct {
	cells [64]struct {
		box  *int
		name string // empty just when the number is zero
		_    [40]byte
	}
	moves map[int]int
}

func read[T any](tx *Tx, p *T) T {
	v, ok := Peek(tx, p)
	if !ok {
		v = Load(tx, p)
	}
	return v
}

func (v *vault) add(tx *Tx, i, n int) {
	cell := &v.cells[i]
	sum := *read(tx, &cell.box) + n
	Store(tx, &cell.box, &sum)
	Store(tx, &cell.name, "nonzero"[:min(sum*sum, 7)])
}

func (v *vault) balanced(tx *Tx) bool {
	sum := 0
	for i := range v.cells {
		n := *read(tx, &v.cells[i].box)
		if sum += n; (n == 0) != (read(tx, &v.cells[i].name) == "") {
			return false
		}
	}
	return sum == 0
}

// deep runs f under enough frames to move a new goroutine's stack.
func deep(frames int, f func()) byte {
	var ballast [256]byte
	if frames == 0 {
		f()
		return 0
	}
	return ballast[frames] + deep(frames-1, f)
}

// step runs one random transaction, and reports how many moves it counted.
func (v *vault) step(t *testing.T, sites *[3]Site, r uint64) (counted int) {
	from, to := int(r>>8%64), int(r>>16%64)
	move := func(tx *Tx) {
		v.add(tx, from, -1)
		v.add(tx, to, 1)
	}
	Run(&sites[r>>24%3], func(tx *Tx) {
		switch kind := r >> 32 % 1024; {
		case kind < 4:
			if !v.balanced(tx) {
				t.Error("a transaction saw the vault out of balance")
			}
		case kind < 8:
			v.add(tx, from, 5)
			deep(40, func() { Abort(tx, nil) })
		case kind < 16:
			move(tx)
			Nest(tx, &sites[0], func(tx *Tx) { v.add(tx, to, 9); Abort(tx, nil) }, nil)
		case kind < 24:
			n, _ := MapGet(tx, v.moves, from)
			MapSet(tx, v.moves, from, n+1)
			counted = 1
		case kind < 25:
			move(tx)
			Irrevocable(tx, "the test")
		case kind < 256:
			move(tx)
		case (*read(tx, &v.cells[from].box) == 0) != (read(tx, &v.cells[from].name) == ""):
			t.Error("a transaction saw half a cell")
		}
	}, nil)
	return counted
}

// TestStress mixes all modes while the collector runs, stacks move, the number of
// processors changes, and the clock and the epochs wrap around.
func TestStress(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	v := &vault{moves: map[int]int{}}
	for i := range v.cells {
		v.cells[i].box = new(int)
	}
	sites := &[3]Site{{}, {Flags: Exact}, {Flags: Buffered}}
	var stop atomic.Bool
	var collector sync.WaitGroup
	collector.Go(func() {
		for !stop.Load() {
			runtime.GC()
			time.Sleep(2 * time.Millisecond)
		}
	})
	var counted atomic.Int64
	processors := []int{1, 2, 3, 4, 8, 16, 32, 64}
	const goroutines, perGoroutine = 32, 750
	for round := 0; round*goroutines*perGoroutine < *stressCount && !t.Failed(); round++ {
		runtime.GOMAXPROCS(processors[round*len(processors)*goroutines*perGoroutine / *stressCount])
		clock.Time.Store(hastm.WrapTime - 1<<12)
		var wg sync.WaitGroup
		for g := range goroutines {
			wg.Go(func() {
				random := rand.NewPCG(uint64(round), uint64(g))
				for range perGoroutine {
					if n := v.step(t, sites, random.Uint64()); n > 0 {
						counted.Add(int64(n))
					}
				}
			})
		}
		if wg.Wait(); clock.Time.Load() >= hastm.WrapTime/2 {
			t.Fatal("the clock did not wrap around")
		}
	}
	stop.Store(true)
	collector.Wait()
	var moves int64
	for _, n := range v.moves {
		moves += int64(n)
	}
	Run(&sites[0], func(tx *Tx) {
		if !v.balanced(tx) || moves != counted.Load() {
			t.Errorf("at the end: balanced is %t, the map counts %d of %d moves", v.balanced(tx), moves, counted.Load())
		}
	}, nil)
}
