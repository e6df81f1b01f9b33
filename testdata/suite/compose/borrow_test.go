//go:build gotm

package compose

import (
	"fmt"
	"math/big"
	"reflect"
	"sync"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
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
	m.Unlock()
	m.door.Lock()
	m.door.Unlock()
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
	var equal, printsAlike bool
	//tm:atomic
	{
		used[0].add(1)
		equal = reflect.DeepEqual(used, unused)
		used[0].add(0)
		args := []any{used[0]}
		printsAlike = fmt.Sprint(args...) == fmt.Sprint(unused[0])
	}
	expect(t, "equal, and printed alike", []bool{equal, printsAlike}, []bool{true, true})
}

func TestReadLockerMayBeMadeInATransaction(t *testing.T) {
	var g guarded
	//tm:atomic
	{
		l := g.rw.RLocker()
		l.Lock()
		g.n++
		l.Unlock()
		tm.Abort(nil)
	}
	expect(t, "undone and free", g.n == 0 && g.rw.TryLock(), true)
}
