//go:build gotm

package compose

import (
	"fmt"
	"math/big"
	"reflect"
	"sync"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func TestLibraryMayLockAgainUnderFmt(t *testing.T) {
	x := new(big.Int).Lsh(big.NewInt(1), 4096)
	want := x.String()
	bothWays(t, func(t *testing.T, atomically func(func())) {
		var direct, formatted, again string
		atomically(func() { direct, formatted, again = x.String(), fmt.Sprint(x), x.Text(10) })
		expect(t, "the texts", []string{direct, formatted, again}, []string{want, want, want})
	})
}

type meter struct {
	sync.RWMutex
	door  sync.Locker
	reads int
}

func (m *meter) touch() {
	m.Lock()
	defer m.Unlock()
	m.door.Lock()
	defer m.door.Unlock()
}

func (m *meter) read() int {
	m.RLock()
	defer m.RUnlock()
	m.door.Lock()
	defer m.door.Unlock()
	return m.reads
}

//tm:pure
func (m *meter) sample() int { return m.read() }

//tm:pure
func sampleWith(read func() int) int { return read() }

func TestPureFunctionMayLockAgain(t *testing.T) {
	m := &meter{door: new(sync.Mutex), reads: 21}
	sum := 0
	//tm:atomic
	{
		m.touch()
		sum = m.sample() + sampleWith(m.read)
		m.touch()
	}
	expect(t, "the sum", sum, 42)
	expect(t, "free afterwards", m.TryLock() && m.door.(*sync.Mutex).TryLock(), true)
}

func TestBlockMayDeferAnUnlockInAnyWay(t *testing.T) {
	var mu sync.Mutex
	unlock := func() { mu.Unlock() }
	stillLocked := func() { expect(t, "locked after the block", mu.TryLock(), false) }
	for _, run := range []func(l sync.Locker){
		func(l sync.Locker) {
			//tm:atomic
			{
				l.Lock()
				defer l.Unlock()
			}
			stillLocked()
		},
		func(sync.Locker) {
			//tm:atomic
			{
				mu.Lock()
				defer unlock()
			}
			stillLocked()
		},
		func(sync.Locker) {
			//tm:atomic
			{
				mu.Lock()
				defer func() { mu.Unlock() }()
			}
			stillLocked()
		},
	} {
		run(&mu)
		expect(t, "free afterwards", mu.TryLock(), true)
		mu.Unlock()
	}
}

func TestUnlockedMutexComparesAsUnlocked(t *testing.T) {
	used, unused := []*guarded{{}}, []*guarded{{n: 1}}
	var equal bool
	//tm:atomic
	{
		used[0].add(1)
		equal = reflect.DeepEqual(used, unused)
	}
	expect(t, "equal", equal, true)
}

//tm:pure
func isFreeForOthers(mu *sync.Mutex) bool {
	free := make(chan bool)
	go func() {
		locked := mu.TryLock()
		if locked {
			mu.Unlock()
		}
		free <- locked
	}()
	return <-free
}

func TestMutexStaysHeldIfFormattingDoesNotReadIt(t *testing.T) {
	g, free := new(guarded), true
	//tm:atomic
	{
		g.add(1)
		_ = fmt.Sprintf("%T at %p", g, g)
		free = isFreeForOthers(&g.mu)
	}
	expect(t, "free before the commit", free, false)
}

type lockedError struct{ guarded }

func (e *lockedError) Error() string { return fmt.Sprint(e.add(0)) }

//tm:atomic
func (g *guarded) reset() {
	if *g = (guarded{}); g.n != 0 {
		tm.Abort(nil)
	}
}

//tm:atomic
func failLocked() error {
	e := new(lockedError)
	e.reset()
	e.add(1)
	return tm.Abort(e)
}

func TestOverwrittenMutexIsFreeAfterAnUndo(t *testing.T) {
	kept, writes := new(guarded), map[int]int{}
	//tm:atomic
	{
		writes[0]++
		//tm:atomic(open)
		{
			*kept = guarded{}
			kept.add(1)
		}
		tm.Abort(nil)
	}
	for _, g := range []*guarded{&failLocked().(*lockedError).guarded, kept} {
		expect(t, "free, with its contents", g.mu.TryLock() && g.rw.TryLock() && g.n == 1, true)
	}
}

func TestTransactionDoesNotWaitForAMutexThatItNoLongerLocks(t *testing.T) {
	var first, second guarded
	var attempts harness.Tally
	await := func(n int) {
		for attempts.Count() < n {
			harness.Jostle()
		}
	}
	first.mu.Lock()
	second.mu.Lock()
	harness.Together(2, func(g int) {
		if g == 0 {
			//tm:atomic
			if attempts.Add() == 1 {
				first.add(0)
				tm.Restart()
			} else {
				second.add(1)
			}
			return
		}
		await(1)
		first.mu.Unlock()
		await(2)
		first.mu.Lock() // for good
		second.mu.Unlock()
	})
	expect(t, "the second", second.n, 1)
}
