//go:build gotm

// Package harness holds what the topics need to arrange and watch transactions.
package harness

import (
	"cmp"
	"math/rand/v2"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/testdata/suite/harness/skips"
)

var settings = skips.Settings(os.Getenv("GOTM"))

// Predictable reports whether the default engine runs and restarts transactions
// only for real conflicts, so that a test can count attempts.
func Predictable() bool { return settings.Predictable() }

// Setting returns the value of a key of GOTM, or "".
func Setting(key string) string { return settings.Get(key) }

// SkipIfListed skips the test if [skips.Table] lists it or its topic for the present settings.
func SkipIfListed(t testing.TB) {
	t.Helper()
	_, file, _, _ := runtime.Caller(1)
	topic := path.Base(path.Dir(file))
	test, _, _ := strings.Cut(t.Name(), "/")
	if reason := cmp.Or(skips.Reason(topic, settings), skips.Reason(topic+"/"+test, settings)); reason != "" {
		t.Skip(reason)
	}
}

// Rounds returns n, or a tenth of it under -short.
func Rounds(n int) int {
	if testing.Short() {
		return max(n/10, 1)
	}
	return n
}

// Together runs f(0) to f(n-1) on n goroutines and waits for them.
func Together(n int, f func(g int)) {
	var wg sync.WaitGroup
	for g := range n {
		wg.Go(func() { f(g) })
	}
	wg.Wait()
}

// Repeat calls f over and over on each of n goroutines, until stop is called. It
// returns once all are under way.
func Repeat(n int, f func(g int)) (stop func()) {
	var stopped atomic.Bool
	var wg, starting sync.WaitGroup
	starting.Add(n)
	for g := range n {
		wg.Go(func() {
			for starting.Done(); !stopped.Load(); Jostle() {
				f(g)
			}
		})
	}
	starting.Wait()
	return func() {
		stopped.Store(true)
		wg.Wait()
	}
}

// Jostle sometimes yields the processor, so that transactions overlap even on one core.
//
//tm:pure
func Jostle() {
	if rand.N(16) == 0 {
		runtime.Gosched()
	}
}

var never bool

// KeepBuffered makes the transaction that calls it buffer its writes, as one must
// that may have an open child.
func KeepBuffered() {
	if never {
		//tm:atomic(open)
		never = false
	}
}

// A Tally counts events in a way that no rollback takes back.
type Tally struct{ n atomic.Int64 }

// Add counts one event and returns the total.
//
//tm:pure
func (t *Tally) Add() int { return int(t.n.Add(1)) }

// Count returns the total.
//
//tm:pure
func (t *Tally) Count() int { return int(t.n.Load()) }

// A Rival puts the work of another goroutine at a chosen point of a transaction.
type Rival struct {
	work    func()
	started bool
	done    chan struct{}
}

// NewRival returns a rival that will do work once.
func NewRival(work func()) *Rival { return &Rival{work: work, done: make(chan struct{})} }

// Strike starts the work, the first time it is called, and waits for it. The
// caller must not have written yet, since a writer may hold up all commits.
// Unless [Predictable], even a reader may, and the wait is cut short.
//
//tm:pure
func (r *Rival) Strike() {
	if r.started {
		return
	}
	r.started = true
	go func() {
		defer close(r.done)
		r.work()
	}()
	var impatient <-chan time.Time
	if !Predictable() {
		impatient = time.After(5 * time.Millisecond)
	}
	select {
	case <-r.done:
	case <-impatient:
	}
}

// Wait waits for the work to end.
func (r *Rival) Wait() { <-r.done }

// PanicOf calls f and returns the value with which it panicked, or nil.
func PanicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

// LiveHeap returns the bytes of heap that survive a collection.
func LiveHeap() int64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// Compare calls first and second in turn for the length of the benchmark, and
// reports as unit the median ratio of their results.
func Compare(b *testing.B, unit string, first, second func() time.Duration) {
	var ratios []float64
	for b.Loop() {
		ratios = append(ratios, float64(first())/float64(second()))
	}
	slices.Sort(ratios)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ratios[len(ratios)/2], unit)
}

// Timed returns a function that times f.
func Timed(f func()) func() time.Duration {
	return func() time.Duration {
		start := time.Now()
		f()
		return time.Since(start)
	}
}
