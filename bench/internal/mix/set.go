package mix

import (
	"fmt"
	"math/bits"

	"github.com/gotm-dev/gotm/bench/internal/team"
)

// A Set holds integers. Insert and Remove report whether they changed it.
type Set interface {
	Contains(key int) bool
	Insert(key int) bool
	Remove(key int) bool
	// Keys returns the keys, which must be in order, and any fault in the structure.
	Keys() ([]int, error)
}

// The dimensions of the sets.
const (
	setKeys     = 8192 // about half are present
	HashBuckets = 2048
	SkipLevels  = 12
)

// SkipHeight returns the number of levels that key has in a skip list.
func SkipHeight(key int) int {
	r := team.Rand(^key)
	return 1 + bits.TrailingZeros(uint(r.IntN(1<<SkipLevels))|1<<(SkipLevels-1))
}

// OnSet returns a job of 80% lookups, 10% insertions and 10% removals on the empty set s.
func OnSet(s Set) *Job {
	var initial tally
	for r, size := team.Rand(1<<40), 0; size < setKeys/2; {
		if key := r.IntN(setKeys); s.Insert(key) {
			initial.changed(key, +1)
			size++
		}
	}
	return newJob(setLoad{s}, initial)
}

type setLoad struct{ set Set }

func (l setLoad) apply(t *tally, lo, hi int) {
	for i := lo; i < hi; i++ {
		r := team.Rand(i)
		switch key := r.IntN(setKeys); r.IntN(10) {
		case 0:
			if l.set.Insert(key) {
				t.changed(key, +1)
			}
		case 1:
			if l.set.Remove(key) {
				t.changed(key, -1)
			}
		default:
			if l.set.Contains(key) {
				t.digest++
			}
		}
	}
}

func (l setLoad) check(total tally) error {
	keys, err := l.set.Keys()
	if err != nil {
		return err
	}
	return checkKeys(keys, total)
}

func checkKeys(keys []int, total tally) error {
	held := 0
	for i, key := range keys {
		if i > 0 && keys[i-1] >= key {
			return fmt.Errorf("key %d follows %d", key, keys[i-1])
		}
		held += weight(key)
	}
	if held != total.held {
		return fmt.Errorf("the keys weigh %d, but the operations left %d", held, total.held)
	}
	return nil
}
