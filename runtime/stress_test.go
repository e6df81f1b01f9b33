package runtime

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/hastm"
	_ "github.com/gotm-dev/gotm/runtime/boot"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa"
)

var (
	stressCount = flag.Float64("stress", 1e6, "the least number of transactions in TestStress")
	soakTime    = flag.Duration("soak", 0, "run TestStress for this long under one engine, and print the live heap")
)

// The slower engines get fewer of the transactions.
var stressShares = []struct {
	settings string
	percent  float64
}{
	{"engine=hastm", 90},
	{"engine=lsa", 3},
	{"engine=lsa,locking=etl-wt,versions=adaptive,cm=polka", 2},
	{"engine=lsa,locking=ctl,commit=tl2t", 1.5},
	{"engine=lsa,clock=distributed,cm=greedy", 1.5},
	{"engine=datm", 2},
}

// TestStress mixes all kinds of transaction while the collector runs, stacks move,
// the number of processors changes, and clocks and epochs wrap around. Unless GOTM
// chooses an engine, it starts itself again for each.
func TestStress(t *testing.T) {
	if *soakTime > 0 {
		soak(t, *soakTime)
		return
	}
	if os.Getenv("GOTM") != "" {
		fmt.Println(stress(t, int(*stressCount)), "transactions")
		return
	}
	total := 0
	for _, share := range stressShares {
		t.Run(share.settings, func(t *testing.T) {
			cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestStress$",
				fmt.Sprint("-test.timeout=", flag.Lookup("test.timeout").Value), fmt.Sprint("-stress=", *stressCount*share.percent/100))
			cmd.Env = append(cmd.Environ(), "GOTM="+share.settings)
			out, err := cmd.CombinedOutput()
			var n int
			if _, scanErr := fmt.Sscan(string(out), &n); err != nil || scanErr != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			total += n
			t.Log(n, "transactions")
		})
	}
	t.Log(total, "transactions in all")
}

const stressGoroutines = 64

var stressProcessors = []int{1, 2, 3, 4, 8, 16, 32, 64}

// stress runs at least n transactions, and returns how many.
func stress(t *testing.T, n int) int {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	defer collectOften()()
	steps := min(max(n/len(stressProcessors)/stressGoroutines, 100), 2000)
	v, round := newVault(), uint64(0)
	var done count
	for i, processors := range stressProcessors {
		runtime.GOMAXPROCS(processors)
		for more := true; more && !t.Failed(); more = done.transactions < n/len(stressProcessors)*(i+1)+i+1 {
			wrapped := windClocksOn()
			done = v.runRound(t, round, stressGoroutines, steps, done)
			if round++; !wrapped() {
				t.Error("a clock did not wrap around")
			}
			v.audit(t, done)
		}
	}
	return done.transactions
}

// runRound has each of some goroutines take steps, and adds what they did to done.
func (v *vault) runRound(t *testing.T, round uint64, goroutines, steps int, done count) count {
	counts := make([]count, goroutines)
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			var c count
			for random, left := rand.NewPCG(round, uint64(g)), steps; left > 0; left-- {
				v.step(t, random.Uint64(), g, round%2 == 1, &c)
			}
			counts[g] = c
		})
	}
	wg.Wait()
	for _, c := range counts {
		done = count{done.transactions + c.transactions, done.moves + c.moves, done.tally + c.tally}
	}
	return done
}

// soak runs rounds at GOMAXPROCS=16, some with a burst of goroutines, and prints the live heap twenty times.
func soak(t *testing.T, length time.Duration) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(16))
	v, round, start := newVault(), uint64(0), time.Now()
	var done count
	for part := time.Duration(1); part <= 20 && !t.Failed(); part++ {
		done = v.runRound(t, round, 2000, 20, done)
		for round++; time.Since(start) < length*part/20; round++ {
			done = v.runRound(t, round, stressGoroutines, 2000, done)
		}
		v.audit(t, done)
		fmt.Printf("%8v %12d transactions %8d KB live\n", time.Since(start).Round(time.Second), done.transactions, liveHeap()>>10)
	}
}

// windClocksOn puts the clocks just below their greatest times, and returns a
// function that reports whether they have started again.
func windClocksOn() (wrapped func() bool) {
	hastm.Global.Time.Store(hastm.WrapTime - 1<<10)
	era := func() int { return 0 }
	want := 0
	if core.NewTxn != nil {
		if txn, ok := core.NewTxn(nil).(*lsa.Txn); ok {
			txn.WindOn(10)
			era, want = txn.Era, txn.Era()+1
		}
	}
	return func() bool { return hastm.Global.Time.Load()&^hastm.LockingBit < hastm.WrapTime/2 && era() == want }
}

func collectOften() (stop func()) {
	var stopped atomic.Bool
	var collector sync.WaitGroup
	collector.Go(func() {
		for !stopped.Load() {
			runtime.GC()
			time.Sleep(2 * time.Millisecond)
		}
	})
	return func() {
		stopped.Store(true)
		collector.Wait()
	}
}
