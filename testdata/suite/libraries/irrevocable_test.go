//go:build gotm

package libraries

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/agree"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type guarded struct {
	mu      sync.Mutex
	rw      sync.RWMutex
	pool    sync.Pool
	counter atomic.Int32
	n       int
}

func newGuarded() *guarded {
	return &guarded{pool: sync.Pool{New: func() any { return new(bytes.Buffer) }}}
}

func (g *guarded) view() any {
	free := g.mu.TryLock() && g.rw.TryLock()
	if free {
		g.mu.Unlock()
		g.rw.Unlock()
	}
	return all(g.n, g.counter.Load(), free)
}

func TestLocksAndPools(t *testing.T) {
	agree.Cases[guarded]{
		"mutex": func(g *guarded) any {
			for range 2 {
				g.mu.Lock()
				g.n++
				g.mu.Unlock()
			}
			g.mu.Lock()
			defer g.mu.Unlock()
			return g.mu.TryLock()
		},
		"read and then write": func(g *guarded) any {
			g.rw.RLock()
			n := g.n
			g.rw.RUnlock()
			g.rw.Lock()
			defer g.rw.Unlock()
			g.n = n + 1
			return g.rw.TryRLock()
		},
		"through an interface": func(g *guarded) any {
			var l sync.Locker = &g.mu
			l.Lock()
			unlock := g.mu.Unlock
			defer unlock()
			g.n++
			return nil
		},
		"panic with the lock held": func(g *guarded) any {
			g.mu.Lock()
			g.n++
			panic("held")
		},
		"pool": func(g *guarded) any {
			b := g.pool.Get().(*bytes.Buffer)
			defer g.pool.Put(b)
			g.n, _ = b.WriteString("four")
			return b.String()
		},
	}.Run(t, newGuarded, (*guarded).view)
}

func TestIrrevocableLibraries(t *testing.T) {
	agree.Cases[guarded]{
		"sleep": func(g *guarded) any { g.counter.Add(1); time.Sleep(0); return g.counter.Load() },
		"file":  func(g *guarded) any { return all(os.Stdout.Write(nil)) },
		"pull": func(g *guarded) any {
			next, stop := iter.Pull(slices.Values([]int{4}))
			defer stop()
			g.n, _ = next()
			return nil
		},
	}.RunIrrevocably(t, newGuarded, (*guarded).view)
}

func TestMutexExcludesPlainCode(t *testing.T) {
	g, rounds := newGuarded(), harness.Rounds(500)
	add := func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.n++
	}
	harness.Together(4, func(i int) {
		for range rounds {
			if i%2 == 0 {
				add()
				continue
			}
			//tm:atomic
			add()
		}
	})
	if g.n != 4*rounds {
		t.Errorf("counted %d of %d", g.n, 4*rounds)
	}
}

type ticket struct{ n int }

//tm:atomic
func (t *ticket) String() string { return fmt.Sprint(t.n) }

//tm:atomic(relaxed)
func (t *ticket) next(w io.Writer) {
	if t.n++; t.n%5 == 0 {
		fmt.Fprint(w, t, " ") // enters String from code that has no barriers
	}
}

func TestRelaxedEffectsHappenOnce(t *testing.T) {
	var got, want strings.Builder
	shared, before := new(ticket), tm.ReadStats().Irrevocable
	harness.Together(4, func(int) {
		for range 100 {
			shared.next(&got)
		}
	})
	for n := 5; n <= 400; n += 5 {
		fmt.Fprint(&want, n, " ")
	}
	if n := tm.ReadStats().Irrevocable - before; got.String() != want.String() || n != 80 {
		t.Errorf("%d irrevocable transactions printed %s", n, &got)
	}
}

func TestAbortNamesWhatForbidsIt(t *testing.T) {
	g := newGuarded()
	p := harness.PanicOf(func() {
		//tm:atomic(relaxed)
		{
			g.n++
			time.Sleep(0)
			tm.Abort(nil) //gotm:ignore tmirrevocable on purpose
		}
	})
	if message := fmt.Sprint(p); !strings.Contains(message, "time.Sleep at irrevocable_test.go:") {
		t.Errorf("panicked with %s", message)
	}
}

// stamp's Format begins the transaction, so what it prints could not be taken back.
type stamp struct{}

//tm:atomic
func (stamp) Format(s fmt.State, _ rune) { fmt.Fprint(s, "once") }

func TestAtomicFormatPrintsOnce(t *testing.T) {
	if got := fmt.Sprint(stamp{}); got != "once" {
		t.Errorf("printed %q", got)
	}
}
