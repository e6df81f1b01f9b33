//go:build gotm

package places

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// slowAdd invites another goroutine in between its read and its write.
func slowAdd(p *int, n int) {
	v := *p
	runtime.Gosched()
	*p = v + n
}

func TestExclusionInAnyOrder(t *testing.T) {
	const size, goroutines, rounds = 5, 8, 300
	var accounts [size]*account
	var counters [size]*int
	for i := range size {
		accounts[i], counters[i] = &account{place: tm.Place(i)}, new(int)
	}
	total := func() (sum int) {
		//tm:isolated(*)
		for i, a := range accounts {
			sum += a.balance + *counters[i]
		}
		return sum
	}
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			for i := range rounds {
				a, b := accounts[(i+g)%size], accounts[(i*g)%size]
				p, q := counters[(i*3+g)%size], counters[(i+2*g)%size]
				//tm:isolated(p, a, []*account{b, a}, q)
				{
					slowAdd(&a.balance, 1)
					slowAdd(p, -1)
					slowAdd(&b.balance, -1)
					slowAdd(q, 1)
				}
				//tm:isolated(a)
				{
					slowAdd(&a.balance, 1)
					slowAdd(&a.balance, -1)
				}
				//tm:isolated(p)
				{
					slowAdd(p, 1)
					slowAdd(p, -1)
				}
				if i%10 == 0 && total() != 0 {
					t.Error("* saw half a section")
					return
				}
			}
		})
	}
	if wg.Wait(); total() != 0 {
		t.Errorf("total %d, want 0", total())
	}
}

// So many goroutines at once outgrow the records that are kept.
func TestCrowdOfSections(t *testing.T) {
	const goroutines = 3000
	var entered, finished sync.WaitGroup
	entered.Add(goroutines)
	leave, counts := make(chan struct{}), make([]int, goroutines)
	for i := range counts {
		finished.Go(func() {
			//tm:isolated(&counts[i])
			{
				entered.Done()
				<-leave
				if pointer(&counts[i]); !holds(0) {
					counts[i]++
				}
			}
		})
	}
	entered.Wait()
	close(leave)
	sum := 0
	//tm:isolated(*)
	for _, n := range counts {
		sum += n
	}
	if finished.Wait(); sum != goroutines {
		t.Errorf("* began after %d of %d sections", sum, goroutines)
	}
}

// The rivals overlap, so that there is hardly a moment with none inside. They stop
// only when the victim is done, so one that starves makes the test time out.
func TestNeitherSideStarves(t *testing.T) {
	one := func(n int) {
		//tm:isolated(n)
		runtime.Gosched()
	}
	all := func(int) {
		//tm:isolated(*)
		runtime.Gosched()
	}
	for _, c := range []struct{ rival, victim func(int) }{{one, all}, {all, one}} {
		var stop atomic.Bool
		var wg sync.WaitGroup
		for g := range 4 {
			wg.Go(func() {
				for !stop.Load() {
					c.rival(g)
				}
			})
		}
		for i := range 200 {
			c.victim(i % 4)
		}
		stop.Store(true)
		wg.Wait()
	}
}
