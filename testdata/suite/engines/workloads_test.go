//go:build gotm

package engines

import (
	"math/rand/v2"
	"runtime"
	"sync"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type node struct {
	key, value  int
	left, right *node
}

const treeSize, listSize = 4096, 256

var (
	tree = balanced(0, treeSize)
	list = chain(0, listSize)
)

func balanced(from, to int) *node {
	if from == to {
		return nil
	}
	middle := (from + to) / 2
	return &node{key: middle, left: balanced(from, middle), right: balanced(middle+1, to)}
}

func chain(from, to int) *node {
	if from == to {
		return nil
	}
	return &node{key: from, right: chain(from+1, to)}
}

func (n *node) find(key int) *node {
	for n.key != key {
		if key < n.key {
			n = n.left
		} else {
			n = n.right
		}
	}
	return n
}

var treeLock sync.Mutex

func findLocked(root *node, key int) int {
	treeLock.Lock()
	defer treeLock.Unlock()
	return root.find(key).value
}

//tm:atomic
func findAtomically(root *node, key int) int { return root.find(key).value }

//tm:atomic
func bump(root *node, key int) { root.find(key).value++ }

func lookups(find func(*node, int) int) (sum int) {
	for range 500_000 {
		sum += find(tree, rand.N(treeSize))
	}
	return sum
}

// onEveryCore runs step n times on each of GOMAXPROCS goroutines.
func onEveryCore(n int, step func(g int)) int {
	cores := runtime.GOMAXPROCS(0)
	harness.Together(cores, func(g int) {
		for range n {
			step(g)
		}
	})
	return cores * n
}

// updates makes one operation in five a write.
func updates(root *node, size, n int) int {
	return onEveryCore(n, func(int) {
		if key := rand.N(size); rand.N(5) == 0 {
			bump(root, key)
		} else {
			findAtomically(root, key)
		}
	})
}

func treeUpdates() int { return updates(tree, treeSize, 500_000) }
func listUpdates() int { return updates(list, listSize, 100_000) }

type counter struct {
	n int
	_ [248]byte
}

//tm:atomic
func (c *counter) add() { c.n++ }

func privateCounters() int {
	counters := make([]counter, runtime.GOMAXPROCS(0))
	return onEveryCore(1_000_000, func(g int) { counters[g].add() })
}

var accounts [1000]int

//tm:atomic
func transfer(from, to int) {
	accounts[from]--
	accounts[to]++
}

//tm:atomic
func audit(attempts *harness.Tally) (sum int) {
	attempts.Add()
	for i := range accounts {
		sum += accounts[i]
	}
	return sum
}

const auditCount = 2000

// audits returns how often they restarted.
func audits() int {
	stop := harness.Repeat(max(runtime.GOMAXPROCS(0)-1, 1), func(int) {
		transfer(rand.N(len(accounts)), rand.N(len(accounts)))
	})
	defer stop()
	attempts := new(harness.Tally)
	for range auditCount {
		if audit(attempts) != 0 {
			panic("an audit saw half a transfer")
		}
	}
	return attempts.Count() - auditCount
}
