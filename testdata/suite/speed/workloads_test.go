//go:build gotm

// Package speed times the same code under //tm:atomic and under locks.
package speed

// A workload is one operation, chosen by a random number, in both forms.
type workload struct {
	name   string
	batch  int // operations in one timing
	plain  func(random uint64) int
	atomic operation
}

var workloads = []workload{
	{"bank", 1 << 19, transfer, atomicTransfer},
	{"tree-lookups", 1 << 18, lookUp, atomicLookUp},
	{"tree-updates", 1 << 18, mostlyLookUp, atomicMostlyLookUp},
	{"list-updates", 1 << 16, walk, atomicWalk},
	{"ten-lookups", 1 << 15, tenLookUps, atomicTenLookUps},
	{"map-updates", 1 << 19, tally, atomicTally},
	{"long-writers", 1 << 12, stir, atomicStir},
}

// pick takes a number below n, a power of two, from the i-th field of random.
func pick(random uint64, i, n int) int { return int(random>>(20*i+4)) & (n - 1) }

const accountCount = 1 << 10

// Each account fills a cache line.
var accounts = make([][8]int, accountCount)

func transfer(random uint64) int {
	accounts[pick(random, 0, accountCount)][0]--
	accounts[pick(random, 1, accountCount)][0]++
	return 0
}

//tm:atomic
func atomicTransfer(_ int, random uint64) int { return transfer(random) }

type node struct {
	key, hits     int
	lower, higher *node
}

func balanced(from, to int) *node {
	if from == to {
		return nil
	}
	middle := from + (to-from)/2
	return &node{key: middle, lower: balanced(from, middle), higher: balanced(middle+1, to)}
}

func chained(n int) *node {
	nodes := make([]*node, n+1)
	for key := n - 1; key >= 0; key-- {
		nodes[key] = &node{key: key, higher: nodes[key+1]}
	}
	return nodes[0]
}

func find(at *node, key int, hit bool) int {
	for at.key != key {
		if key < at.key {
			at = at.lower
		} else {
			at = at.higher
		}
	}
	if hit {
		at.hits++
	}
	return at.hits
}

const smallSize, largeSize, listSize = 1 << 12, 1 << 16, 1 << 9

var smallTree, largeTree, list = balanced(0, smallSize), balanced(0, largeSize), chained(listSize)

func lookUp(random uint64) int { return find(smallTree, pick(random, 1, smallSize), false) }

//tm:atomic
func atomicLookUp(_ int, random uint64) int { return lookUp(random) }

func mostlyLookUp(random uint64) int {
	return find(smallTree, pick(random, 1, smallSize), random%10 == 0)
}

//tm:atomic
func atomicMostlyLookUp(_ int, random uint64) int { return mostlyLookUp(random) }

func walk(random uint64) int { return find(list, pick(random, 1, listSize), random%5 == 0) }

//tm:atomic
func atomicWalk(_ int, random uint64) int { return walk(random) }

func tenLookUps(random uint64) (hits int) {
	for i := range 10 {
		random *= 0x2545f4914f6cdd1d
		hits += find(largeTree, pick(random, 2, largeSize), i == 9)
	}
	return hits
}

//tm:atomic
func atomicTenLookUps(_ int, random uint64) int { return tenLookUps(random) }

var counts = map[int]int{}

func tally(random uint64) int {
	key := pick(random, 1, smallSize)
	if random%10 == 0 {
		counts[key]++
	}
	return counts[key]
}

//tm:atomic
func atomicTally(_ int, random uint64) int { return tally(random) }

const rowCount = 1 << 8

var rows = make([][64]uint64, rowCount)

// stir writes all through a long computation, on a row that others seldom pick.
func stir(random uint64) int {
	row := &rows[pick(random, 1, rowCount)]
	for i := range row {
		cell := row[i] ^ random
		for range 100 {
			cell = cell*0x2545f4914f6cdd1d + 0x9e3779b97f4a7c15
		}
		row[i] = cell
	}
	return 0
}

//tm:atomic
func atomicStir(_ int, random uint64) int { return stir(random) }
