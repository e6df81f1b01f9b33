//go:build gotm

package compose

import (
	"fmt"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A sleeper that kept waking the other would keep synctest.Wait from returning.
func TestSleepersWithOpenChildrenComeToRest(t *testing.T) {
	type desk struct {
		mu      sync.Mutex
		tickets int
		byName  map[string]int
		ready   bool
		flags   map[string]bool
	}
	children := map[string]func(*desk){
		"a counter":        func(d *desk) { d.tickets++ },
		"a locked counter": func(d *desk) { d.mu.Lock(); d.tickets++; d.mu.Unlock() },
		"a map":            func(d *desk) { d.byName["a"]++ },
		"formatting":       func(d *desk) { d.tickets += len(fmt.Sprint(d.byName)) },
	}
	conditions := map[string]func(*desk) bool{
		"a word":     func(d *desk) bool { return d.ready },
		"a key":      func(d *desk) bool { d.flags["seen"] = true; return d.flags["ready"] || d.flags["seen"] && d.ready },
		"formatting": func(d *desk) bool { return fmt.Sprint(d.flags) != "map[]" },
	}
	for childName, child := range children {
		for conditionName, condition := range conditions {
			t.Run(childName+" and "+conditionName, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					d := &desk{byName: map[string]int{}, flags: map[string]bool{}}
					var sleepers sync.WaitGroup
					for range 2 {
						sleepers.Go(func() {
							//tm:atomic
							{
								//tm:atomic(open)
								child(d)
								if !condition(d) {
									tm.Retry()
								}
							}
						})
					}
					synctest.Wait()
					//tm:atomic
					d.ready, d.flags["ready"] = true, true
					sleepers.Wait()
					if d.tickets+d.byName["a"] < 4 {
						t.Errorf("the children's writes are lost: %d, %v", d.tickets, d.byName)
					}
				})
			})
		}
	}
}

func TestCommitOutsideABubbleWakesASleeperInside(t *testing.T) {
	for _, from := range []string{"no bubble", "another bubble"} {
		ready := map[string]bool{}
		asleep, written := make(chan bool), make(chan bool)
		write := func() {
			//tm:atomic
			ready["job"] = true
		}
		var writer sync.WaitGroup
		writer.Go(func() {
			if <-asleep; from == "no bubble" {
				write()
			} else {
				synctest.Test(t, func(*testing.T) { write() })
			}
			close(written)
		})
		var attempts harness.Tally
		synctest.Test(t, func(*testing.T) {
			var sleeper sync.WaitGroup
			sleeper.Go(func() {
				//tm:atomic
				if attempts.Add(); !ready["job"] {
					tm.Retry()
				}
			})
			synctest.Wait()
			close(asleep)
			<-written
			sleeper.Wait()
		})
		if writer.Wait(); attempts.Count() < 2 {
			t.Errorf("from %s: the sleeper never slept", from)
		}
	}
}

// The bubble's clock stops once its first goroutine returns, so only the commit can wake the sleeper.
func TestCommitInsideABubbleWakesASleeperThatAnOutsiderCouldNot(t *testing.T) {
	ready := map[string]bool{}
	asleep, written := make(chan bool), make(chan bool)
	go func() {
		<-asleep
		//tm:atomic
		ready["job"] = false
		close(written)
	}()
	var woke harness.Tally
	synctest.Test(t, func(*testing.T) {
		go func() {
			//tm:atomic
			if !ready["job"] {
				tm.Retry()
			}
			woke.Add()
		}()
		synctest.Wait()
		close(asleep)
		<-written
		//tm:atomic
		ready["job"] = true
	})
	expect(t, "sleepers that got through", woke.Count(), 1)
}
