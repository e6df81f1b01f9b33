//go:build gotm

package libraries

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/google/btree"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

const treeKeys = 1 << 14

// useTree looks a key up, or one time in ten, adds or removes it.
func useTree(tree *btree.BTreeG[int], random uint64) {
	switch key := int(random >> 32 % treeKeys); random % 20 {
	case 0:
		tree.ReplaceOrInsert(key)
	case 1:
		tree.Delete(key)
	default:
		tree.Get(key)
	}
}

// BenchmarkBTree reports the time under //tm:atomic over the time under a mutex.
func BenchmarkBTree(b *testing.B) {
	const batch = 20000
	tree := btree.NewOrderedG[int](16)
	for _, key := range rand.Perm(treeKeys)[:treeKeys/2] {
		tree.ReplaceOrInsert(key)
	}
	var mu sync.Mutex
	locked := func(random uint64) {
		mu.Lock()
		defer mu.Unlock()
		useTree(tree, random)
	}
	atomic := func(random uint64) {
		//tm:atomic
		useTree(tree, random)
	}
	for _, goroutines := range []int{1, 2} {
		spread := func(operation func(uint64)) func() {
			return func() {
				harness.Together(goroutines, func(int) {
					for range batch / goroutines {
						operation(rand.Uint64())
					}
				})
			}
		}
		b.Run(fmt.Sprint("goroutines=", goroutines), func(b *testing.B) {
			harness.Compare(b, "atomic/mutex", harness.Timed(spread(atomic)), harness.Timed(spread(locked)))
		})
	}
}

func TestLookupAllocatesNothing(t *testing.T) {
	harness.SkipIfListed(t)
	tree := newContainers().tree
	allocations := testing.AllocsPerRun(100, func() {
		//tm:atomic
		tree.Get(42)
	})
	if allocations != 0 {
		t.Errorf("a lookup makes %v allocations", allocations)
	}
}
