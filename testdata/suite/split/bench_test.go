//go:build gotm

package split

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// work takes a little over half a microsecond.
func work(x int) int {
	h := uint64(x)
	for range 500 {
		h = h*6364136223846793005 + 1442695040888963407
	}
	return int(h >> 40)
}

type tree struct {
	key         int
	left, right *tree
}

func treeOf(low, high int) *tree {
	if low == high {
		return nil
	}
	mid := (low + high) / 2
	return &tree{mid, treeOf(low, mid), treeOf(mid+1, high)}
}

func (t *tree) depthOf(key int) (depth int) {
	for ; t != nil && t.key != key; depth++ {
		if key < t.key {
			t = t.left
		} else {
			t = t.right
		}
	}
	return depth
}

const treeSize = 1 << 14

var (
	cells = make([]int, 4096)
	root  = treeOf(0, treeSize)
)

//tm:atomic
func scan(split bool) (sum int) {
	if split {
		//tm:split
		for i := range cells {
			sum += work(cells[i])
		}
		return sum
	}
	for i := range cells {
		sum += work(cells[i])
	}
	return sum
}

//tm:atomic
func search(split bool) (sum int) {
	if split {
		//tm:split
		for i := range 50_000 {
			sum += root.depthOf(i * 7919 % treeSize)
		}
		return sum
	}
	for i := range 50_000 {
		sum += root.depthOf(i * 7919 % treeSize)
	}
	return sum
}

func plainUpdate(split bool) int {
	if split {
		//tm:split
		for i := range cells {
			cells[i] = work(cells[i])
		}
		return 0
	}
	for i := range cells {
		cells[i] = work(cells[i])
	}
	return 0
}

//tm:atomic
func update(split bool) int { return plainUpdate(split) }

//tm:atomic
func chain(split bool) int {
	if split {
		//tm:split
		for i := 1; i < len(cells); i++ {
			cells[i] = work(cells[i-1] + cells[i])
		}
		return 0
	}
	for i := 1; i < len(cells); i++ {
		cells[i] = work(cells[i-1] + cells[i])
	}
	return 0
}

//tm:atomic
func short(split bool) (sum int) {
	if split {
		//tm:split
		for i := range 10 {
			sum += cells[i]
		}
		return sum
	}
	for i := range 10 {
		sum += cells[i]
	}
	return sum
}

// BenchmarkSplit reports how many times faster each loop is with the directive.
func BenchmarkSplit(b *testing.B) {
	for _, loop := range []struct {
		name  string
		calls int
		run   func(split bool) int
	}{
		{"scan", 10, scan},
		{"search", 10, search},
		{"update", 10, update},
		{"update outside", 10, plainUpdate},
		{"dependent", 10, chain},
		{"ten cheap iterations", 200_000, short},
	} {
		repeat := func(split bool) func() {
			return func() {
				for range loop.calls {
					loop.run(split)
				}
			}
		}
		b.Run(loop.name, func(b *testing.B) {
			harness.Compare(b, "speedup", harness.Timed(repeat(false)), harness.Timed(repeat(true)))
		})
	}
}
