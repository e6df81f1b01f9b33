//go:build gotm

// Package datm tests what only engine=datm does: computing on uncommitted values.
package datm

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// Transactions take turns by stages, which only go up, so that an attempt that
// runs again passes straight through.
var stage atomic.Int32

//tm:pure
func reach(n int32) {
	if stage.Load() < n {
		stage.Store(n)
	}
}

//tm:pure
func await(n int32) {
	for stage.Load() < n {
		runtime.Gosched()
	}
}

// play runs the parts side by side, and returns the forwards and aborts they caused.
func play(t *testing.T, parts ...func()) (forwards, aborts uint64) {
	harness.SkipIfListed(t)
	stage.Store(0)
	before := tm.ReadStats()
	var wg sync.WaitGroup
	for _, part := range parts {
		wg.Go(part)
	}
	wg.Wait()
	after := tm.ReadStats()
	return after.Forwards - before.Forwards, after.Aborts - before.Aborts
}

// increment takes turn n, and does not end before turn last is over.
//
//tm:atomic
func increment(p *int, n, last int32) int {
	await(n)
	*p++
	reach(n + 1)
	await(last + 1)
	return *p
}

func TestIncrementsCommitWithNoRestart(t *testing.T) {
	counter := new(int)
	var got [3]int
	turn := func(n int32) func() { return func() { got[n] = increment(counter, n, 2) } }
	forwards, aborts := play(t, turn(0), turn(1), turn(2))
	if *counter != 3 || got != [3]int{1, 2, 3} || forwards != 2 || aborts != 0 {
		t.Errorf("counter %d, results %v, %d forwards, %d aborts", *counter, got, forwards, aborts)
	}
}

const wrong = -1

// tempt shows the value wrong in *p until stage n, and never commits it.
var tempt = map[string]func(p *int, n int32){
	"abort": func(p *int, n int32) {
		//tm:atomic
		{
			*p = wrong
			reach(1)
			await(n)
			tm.Abort(nil)
		}
	},
	"nested abort": func(p *int, n int32) {
		//tm:atomic
		{
			//tm:atomic
			{
				*p = wrong
				reach(1)
				await(n)
				tm.Abort(nil)
			}
		}
	},
	"overwrite": func(p *int, n int32) {
		//tm:atomic
		{
			*p = wrong
			reach(1)
			await(n)
			*p = 0
		}
	},
}

//tm:atomic
func copyValue(to, from *int, n int32) {
	await(n)
	*to = *from
	reach(n + 1)
}

func TestRestartCascades(t *testing.T) {
	for name, source := range tempt {
		t.Run(name, func(t *testing.T) {
			v := &[3]int{0, 5, 5}
			forwards, aborts := play(t,
				func() { source(&v[0], 3) },
				func() { copyValue(&v[1], &v[0], 1) },
				func() { copyValue(&v[2], &v[1], 2) })
			if slices.Contains(v[:], wrong) || v[1] != 0 || forwards < 2 || aborts < 2 {
				t.Errorf("values %v, %d forwards, %d aborts", *v, forwards, aborts)
			}
		})
	}
}

var errWrong = errors.New("saw a value that was never committed")

func descend(n int) int {
	if n == 0 {
		return 0
	}
	return descend(n-1) + 1
}

// Each of these is harmless on zero, and goes astray on the value wrong.
var mishaps = map[string]func(int){
	"panic": func(n int) {
		if n == wrong {
			panic(errWrong)
		}
	},
	"index": func(n int) { _ = [1]int{}[n] },
	"Abort": func(n int) {
		if n == wrong {
			tm.Abort(errWrong)
		}
	},
	"Retry": func(n int) {
		if n == wrong {
			tm.Retry()
		}
	},
	"loop": func(n int) {
		//lint:ignore SA5002 the loop is meant to be endless
		for n == wrong {
		}
	},
	//lint:ignore SA4017 it is called for its depth
	"recursion": func(n int) { descend(n) },
}

//tm:atomic
func use(p *int, f func(int)) (int, error) {
	await(1)
	n := *p
	reach(2)
	f(n)
	return n, nil
}

// linger gives a transaction that is going astray the time to do so.
func linger() {
	await(2)
	for range 200 {
		runtime.Gosched()
	}
	reach(3)
}

func TestMishapsAreContained(t *testing.T) {
	for mishap, f := range mishaps {
		for name, source := range tempt {
			t.Run(mishap+"/"+name, func(t *testing.T) {
				p := new(int)
				forwards, _ := play(t, func() { source(p, 3) }, linger, func() {
					if n, err := use(p, f); n != 0 || err != nil {
						t.Errorf("got %d, %v", n, err)
					}
				})
				if forwards == 0 {
					t.Error("nothing was forwarded")
				}
			})
		}
	}
}

func TestMishapOnACommittedValueIsReal(t *testing.T) {
	p := new(int)
	var err error
	forwards, _ := play(t, linger, func() { _, err = use(p, mishaps["Abort"]) }, func() {
		//tm:atomic
		{
			*p = wrong
			reach(1)
			await(3)
		}
	})
	if err != errWrong || forwards == 0 {
		t.Errorf("got %v, with %d forwards", err, forwards)
	}
}

func TestFastReadIsNotForwarded(t *testing.T) {
	p := new(int)
	got := wrong
	forwards, _ := play(t, func() { tempt["abort"](p, 2) }, func() {
		await(1)
		//tm:atomic
		got = tm.FastRead(p)
		reach(2)
	})
	if got != 0 || forwards != 0 {
		t.Errorf("got %d, with %d forwards", got, forwards)
	}
}
