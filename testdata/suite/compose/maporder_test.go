//go:build gotm

package compose

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A write is one change to a map whose keys are numbers below size.
type write struct{ kind, key int }

func scribble[V any](m map[int]V, writes []write) {
	var zero V
	for _, w := range writes {
		switch w.kind {
		case 0:
			m[w.key] = zero
		case 1, 2, 3:
			delete(m, w.key)
		case 4: // enough to make a table grow or split
			for k := range 40 * w.key {
				m[-1-k] = zero
			}
		case 5:
			_ = fmt.Sprint(m)
		case 6:
			clear(m)
		}
	}
}

func rangeAroundUndo[V comparable](t *testing.T, value func(int) V) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{1, 6, 8, 14, 100, 900, 1800} {
		m := map[int]V{}
		for k := range size + size/4 {
			m[k] = value(k)
		}
		for k := size; k < size+size/4; k++ { // leave holes
			delete(m, k)
		}
		want, seen := maps.Clone(m), map[int]V{}
		for k, v := range m {
			if _, twice := seen[k]; twice {
				t.Fatalf("in a map of %d, key %d came twice", size, k)
			}
			if seen[k] = v; r.IntN(size) >= 24 {
				continue
			}
			writes := []write{{1, k}}
			for range r.IntN(6) {
				writes = append(writes, write{r.IntN(7), r.IntN(min(size, 30))})
			}
			nested := r.IntN(2) == 0
			//tm:atomic
			{
				//tm:atomic
				if scribble(m, writes); nested {
					_ = tm.Abort(nil)
				}
				if !nested {
					_ = tm.Abort(nil)
				}
			}
		}
		if !maps.Equal(seen, want) || !maps.Equal(m, want) {
			t.Fatalf("of %d entries, the loop saw %d and the map has %d, or other ones", size, len(seen), len(m))
		}
	}
}

func TestRangeAroundAnUndoSeesEachKeyOnce(t *testing.T) {
	rangeAroundUndo(t, func(k int) int { return k + 1 })
	rangeAroundUndo(t, func(k int) string { return fmt.Sprint(k) })
	rangeAroundUndo(t, func(k int) [20]int { return [20]int{19: k + 1} })
}

func undoneUnder[K comparable](t *testing.T, stored, equal K) {
	t.Helper()
	for _, deletes := range []bool{false, true} {
		m := map[K]int{stored: 1}
		//tm:atomic
		{
			if deletes {
				delete(m, equal)
			} else {
				m[equal]++
			}
			_ = tm.Abort(nil)
		}
		expect(t, "the map", fmt.Sprint(m), fmt.Sprint(map[K]int{stored: 1}))
	}
}

func TestUndoPutsTheOldOneOfEqualKeysBack(t *testing.T) {
	type point struct {
		name string
		x    float32
	}
	minus := math.Copysign(0, -1)
	undoneUnder(t, 0, minus)
	undoneUnder(t, minus, 0)
	undoneUnder(t, 1+0i, complex(1, minus))
	undoneUnder(t, point{"a", 0}, point{"a", float32(minus)})
	undoneUnder(t, [2]float64{1, minus}, [2]float64{1, 0})
	undoneUnder(t, [40]float64{39: minus}, [40]float64{})
	undoneUnder[any](t, [1]any{minus}, [1]any{0.0})
}

func TestUndoRemovesNaNKeys(t *testing.T) {
	m := map[float64]int{1: 1, 2: 2, math.NaN(): 3}
	//tm:atomic
	{
		for range 20 {
			m[math.NaN()]++
			m[1]++
		}
		delete(m, 2)
		_ = tm.Abort(nil)
	}
	expect(t, "the values", slices.Sorted(maps.Values(m)), []int{1, 2, 3})
}

func TestOpenChildKeepsItsEntriesAmongUndoneDeletes(t *testing.T) {
	m := map[int]int{1: 1, 2: 2, 3: 3}
	//tm:atomic
	{
		delete(m, 1)
		//tm:atomic
		{
			delete(m, 2)
			//tm:atomic(open)
			for k := 10; k < 30; k++ {
				m[k] = k
				delete(m, 3)
			}
			_ = tm.Abort(nil)
		}
		_ = tm.Abort(nil)
	}
	expect(t, "the entries", [4]int{len(m), m[1], m[2], m[29]}, [4]int{22, 1, 2, 29})
}

//tm:pure
func addUnseen(m map[int]int) { m[9] = 9 }

func TestUndoKeepsWhatAPureFunctionAdded(t *testing.T) {
	m := map[int]int{1: 1}
	harness.PanicOf(func() {
		//tm:atomic
		{
			delete(m, 1)
			addUnseen(m)
			panic("undo")
		}
	})
	expect(t, "the map", m, map[int]int{1: 1, 9: 9})
}
