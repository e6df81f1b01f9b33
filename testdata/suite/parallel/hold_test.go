//go:build gotm

// Package parallel checks that transactions on separate data do not wait for each other, and
// that one runs alone only where the guarantee says so.
package parallel

import (
	"runtime/debug"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// padding keeps what lies on its two sides in different cache lines.
type padding [128]byte

// apart is padding for a small object that has no place for it, such as a map.
func apart[T any](create func() T) T {
	neighbours := make([]T, 17)
	for i := range neighbours {
		neighbours[i] = create()
	}
	spacers = append(spacers, neighbours)
	return neighbours[len(neighbours)/2]
}

var spacers []any

// A hold stops a transaction in its middle, in a way that lets it be undone.
type hold struct {
	reached, released chan struct{}
}

func newHold() *hold { return &hold{make(chan struct{}, 1), make(chan struct{})} }

//tm:pure
func (h *hold) wait() {
	select {
	case h.reached <- struct{}{}:
	default:
	}
	<-h.released
}

// start runs f on a goroutine, and returns what is closed when that ends.
func start(f func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	return done
}

// await ends the process with every goroutine's stack if done stays open, as the held
// transaction would block all tests that follow. The limit only turns a hang into a failure.
func await(what string, done <-chan struct{}) {
	watchdog := time.AfterFunc(time.Minute, func() { debug.SetTraceback("all"); panic("still waiting for " + what) })
	<-done
	watchdog.Stop()
}

// giveChance lets a goroutine that ought to be waiting end, if it is not.
func giveChance(done <-chan struct{}) {
	select {
	case <-done:
	case <-time.After(2 * time.Millisecond):
	}
}

var stalled bool

// try runs a subtest that calls beside. Lines that lie far apart may have one record, by
// a rare chance, so it fails only if the other side stalls again and again, on new data.
func try(t *testing.T, name string, test func(t *testing.T)) {
	t.Run(name, func(t *testing.T) {
		for range 3 {
			stalled = false
			if test(t); !stalled {
				return
			}
		}
		t.Error("a transaction on other data waits for the held one")
	})
}

// beside runs other to its end while the transaction of held waits at its hold.
func beside(t *testing.T, held func(*hold), other func()) {
	t.Helper()
	h := newHold()
	wantAlone(t, 0, func() {
		done := start(func() { held(h) })
		await("the held transaction to get to its hold", h.reached)
		passed := start(other)
		select {
		case <-passed:
		case <-time.After(5 * time.Second):
			stalled = true
		}
		close(h.released)
		await("a transaction on other data", passed)
		await("the held transaction to end", done)
	})
}

// wantAlone checks how many transactions of f run alone.
func wantAlone(t *testing.T, want uint64, f func()) {
	t.Helper()
	before := tm.ReadStats().Alone
	f()
	if got := tm.ReadStats().Alone - before; got != want {
		t.Errorf("%d transactions ran alone, want %d", got, want)
	}
}

func want[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
