//go:build gotm

package concurrent

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A failure of progress shows as the test binary's time-out.

//tm:pure
func yield() { runtime.Gosched() }

func TestLongTransactionFinishesAmongShortOnes(t *testing.T) {
	cells := make([]int, 2000)
	defer harness.Repeat(3, func(g int) {
		//tm:atomic
		{
			cells[g]++
			cells[len(cells)-1-g]--
		}
	})()
	for round := range harness.Rounds(20) {
		sum := 0
		//tm:atomic
		{
			for i, v := range cells {
				if sum += v; i%500 == 0 {
					yield()
				}
			}
			if round%2 == 0 {
				cells[len(cells)/2] += sum
			}
		}
		if sum != 0 {
			t.Fatalf("the cells add up to %d", sum)
		}
	}
}

// awaitChange gives other goroutines a few milliseconds to add to tally.
//
//tm:pure
func awaitChange(tally *harness.Tally) {
	// The first addition may be for a commit that came before this call.
	for start, n := time.Now(), tally.Count(); tally.Count() < n+2 && time.Since(start) < 5*time.Millisecond; {
		runtime.Gosched()
	}
}

func TestTransactionThatWouldAlwaysLoseFinishes(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	p, commits, attempts := new(pair), new(harness.Tally), new(harness.Tally)
	defer harness.Repeat(1, func(int) {
		p.bump()
		commits.Add()
	})()
	const patience = 100
	//tm:atomic
	if attempts.Add() < patience {
		x := p.x
		awaitChange(commits)
		p.x, p.y = x+1, x+1
	}
	if attempts.Count() >= patience {
		t.Errorf("still losing after %d attempts", patience)
	}
}

func TestTenThousandGoroutinesOnOneCounter(t *testing.T) {
	const each = 5
	goroutines, counter := harness.Rounds(10000), new(0)
	harness.Together(goroutines, func(int) {
		for range each {
			//tm:atomic
			{
				n := *counter
				harness.Jostle()
				*counter = n + 1
			}
		}
	})
	if *counter != goroutines*each {
		t.Errorf("counted %d, want %d", *counter, goroutines*each)
	}
}

func TestAllKindsOfWriterMix(t *testing.T) {
	accounts := make([]pair, 4)
	var mu sync.Mutex
	var irrevocable atomic.Int64
	move := func(i int) {
		accounts[i%4].x--
		harness.Jostle()
		accounts[(i+1)%4].x++
		accounts[0].y++
	}
	writers := []func(int){
		func(i int) {
			//tm:atomic
			move(i)
		},
		func(i int) {
			//tm:atomic
			{
				harness.KeepBuffered()
				move(i)
			}
		},
		func(i int) {
			//tm:atomic(relaxed)
			{
				move(i)
				irrevocable.Add(1)
			}
		},
		func(i int) {
			//tm:atomic
			{
				harness.KeepBuffered()
				move(i)
				mu.Lock()
				accounts[1].y++
				mu.Unlock()
			}
		},
	}
	stop := harness.Repeat(1, func(int) {
		//tm:atomic
		sum := accounts[0].x + accounts[1].x + accounts[2].x + accounts[3].x
		if sum != 0 {
			t.Errorf("the accounts add up to %d", sum)
		}
	})
	rounds := harness.Rounds(1000)
	harness.Together(2*len(writers), func(g int) {
		for i := range rounds {
			writers[g/2](i + g)
		}
	})
	stop()
	if moves, locked, once := accounts[0].y, accounts[1].y, int(irrevocable.Load()); moves != 8*rounds || locked != 2*rounds || once != 2*rounds {
		t.Errorf("%d moves, %d locked and %d irrevocable; want %d, %d and %[5]d", moves, locked, once, 8*rounds, 2*rounds)
	}
}

func TestMutexSharedWithPlainCode(t *testing.T) {
	var first, second sync.Mutex
	guarded, rounds := new(pair), harness.Rounds(500)
	harness.Together(4, func(g int) {
		for range rounds {
			if g%2 == 0 {
				first.Lock()
				second.Lock()
				guarded.x++
				harness.Jostle()
				second.Unlock()
				first.Unlock()
				continue
			}
			// The opposite order would deadlock outside a transaction.
			//tm:atomic
			{
				second.Lock()
				harness.Jostle()
				first.Lock()
				guarded.x++
				first.Unlock()
				second.Unlock()
			}
		}
	})
	if guarded.x != 4*rounds {
		t.Errorf("counted %d, want %d", guarded.x, 4*rounds)
	}
}

func TestEveryExitLetsGoOfEverything(t *testing.T) {
	var missing *pair
	for name, exit := range map[string]func(){
		"panic":           func() { panic("out") },
		"nil dereference": func() { missing.x++ },
		"unhashable key":  func() { _ = anyKeys[[]int{}] },
		"Goexit":          func() { runtime.Goexit() },
		"Abort":           func() { tm.Abort(nil) },
		"nested panic": func() {
			//tm:atomic
			panic("out")
		},
		"nested Goexit": func() {
			//tm:atomic
			runtime.Goexit()
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, m := new(pair), table{}
			var mu sync.Mutex
			transactions := []func(){
				func() {
					//tm:atomic
					if p.x+m["a"] == 0 {
						exit()
					}
				},
				func() {
					//tm:atomic
					{
						harness.KeepBuffered()
						p.x++
						exit()
					}
				},
				func() {
					//tm:atomic
					{
						mu.Lock()
						p.x++
						m["a"]++
						exit()
					}
				},
			}
			harness.Together(4*len(transactions), func(g int) { harness.PanicOf(transactions[g/4]) })
			if p.x != 0 || len(m) != 0 || !mu.TryLock() {
				t.Fatalf("left x = %d and the map %v, or the mutex locked", p.x, m)
			}
			// New goroutines take over the identities of those that ended.
			harness.Together(16, func(int) {
				//tm:atomic
				m["b"]++
			})
			if m["b"] != 16 {
				t.Errorf("%d of 16 later transactions committed", m["b"])
			}
		})
	}
}

var anyKeys = map[any]int{0: 0}

func TestPanicInIrrevocableTransactionKeepsItsEffects(t *testing.T) {
	p, sent := new(pair), make(chan int, 2)
	value := harness.PanicOf(func() {
		//tm:atomic(relaxed)
		{
			p.bump()
			sent <- p.x
			panic("out")
		}
	})
	harness.Together(1, func(int) { p.bump() })
	if value != "out" || p.x != 2 || len(sent) != 1 {
		t.Errorf("panicked with %v, x is %d, %d sent; want out, 2 and 1", value, p.x, len(sent))
	}
}
