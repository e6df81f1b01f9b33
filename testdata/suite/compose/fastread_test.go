//go:build gotm

package compose

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

var hidden int

//tm:atomic
func incrementByFastRead() { hidden = tm.FastRead(&hidden) + 1 }

//tm:atomic
func incrementByRawRead() { hidden = rawRead() + 1 }

// rawRead is a fast read with the mechanism off: the runtime never hears of it.
//
//tm:pure
func rawRead() int { return hidden }

// The second increment must see the first, though that is still in the buffer.
func TestHiddenUpdate(t *testing.T) {
	twice := func(increment func()) int {
		hidden = 0
		//tm:atomic
		{
			harness.KeepBuffered()
			increment()
			increment()
		}
		return hidden
	}
	expect(t, "with the mechanism", twice(incrementByFastRead), 2)
	if harness.Predictable() {
		expect(t, "without it", twice(incrementByRawRead), 1)
	}
}

// A node heads a sorted list that may hold a key twice.
type node struct {
	key  int
	next *node
}

func (head *node) seek(key int) (before, after *node) {
	before, after = head, tm.FastRead(&head.next)
	for after != nil && tm.FastRead(&after.key) < key {
		before, after = after, tm.FastRead(&after.next)
	}
	return before, after
}

// find tracks nothing, which is right for a transaction that does no more.
func (head *node) find(key int) bool {
	_, after := head.seek(key)
	return after != nil && tm.FastRead(&after.key) == key
}

//tm:atomic
func (head *node) has(key int) bool { return head.find(key) }

//tm:atomic
func (head *node) insert(key int) {
	before, after := head.seek(key)
	if before.next != after {
		tm.Restart()
	}
	before.next = &node{key, after}
}

func (head *node) keys() (keys []int) {
	for n := head.next; n != nil; n = n.next {
		keys = append(keys, n.key)
	}
	return keys
}

type finder interface{ has(int) bool }

// A rival inserts the key between the lookup and the insertion.
func TestDuplicateAfterLookupThenInsert(t *testing.T) {
	race := func(lookUp func(*node, int) bool) []int {
		head := &node{next: &node{key: 1}}
		rival := harness.NewRival(func() {
			//tm:atomic
			if !head.has(2) {
				head.insert(2)
			}
		})
		//tm:atomic
		if !lookUp(head, 2) {
			rival.Strike()
			head.insert(2)
		}
		rival.Wait()
		return head.keys()
	}
	for name, lookUp := range map[string]func(*node, int) bool{
		"function value": (*node).has,
		"interface":      func(head *node, key int) bool { return finder(head).has(key) },
		"block": func(head *node, key int) bool {
			//tm:atomic
			found := head.find(key)
			return found
		},
		"flat block": func(head *node, key int) bool {
			//tm:atomic(flat)
			found := head.find(key)
			return found
		},
		"dynamic call in a block": func(head *node, key int) bool {
			//tm:atomic
			found := findByValue(head, key)
			return found
		},
		"aborted block": func(head *node, key int) bool { return head.mustHave(key) == nil },
		"failed alternative": func(head *node, key int) (found bool) {
			//tm:atomic
			{
				if found = head.find(key); !found {
					tm.Retry()
				}
			}
			//tm:orelse
			{
			}
			return found
		},
	} {
		expect(t, name, race(lookUp), []int{1, 2})
	}
	if harness.Predictable() {
		// The same reads outside a nested transaction are never flushed.
		expect(t, "without the mechanism", race((*node).find), []int{1, 2, 2})
	}
}

var findByValue = (*node).find

//tm:atomic
func (head *node) mustHave(key int) error {
	if !head.find(key) {
		return tm.Abort(errStop)
	}
	return nil
}

func TestOptimizedTransactionsComposeUnderLoad(t *testing.T) {
	head, size, before := new(node), harness.Rounds(200), tm.ReadStats().Flushes
	harness.Together(4, func(int) {
		for key := 0; key < size; key += 2 {
			//tm:atomic
			if !head.has(key) {
				harness.Jostle()
				head.insert(key)
				head.insert(key + 1)
			}
		}
	})
	want := make([]int, size)
	for key := range want {
		want[key] = key
	}
	expect(t, "keys", head.keys(), want)
	expect(t, "flushed", tm.ReadStats().Flushes > before, true)
}

func TestOutermostOptimizedTransactionIsNotFlushed(t *testing.T) {
	head, before := new(node), tm.ReadStats().Flushes
	head.insert(1)
	expect(t, "found", head.has(1), true)
	expect(t, "flushes", tm.ReadStats().Flushes, before)
}

func TestFastReadSeesOwnWrites(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		s := new(state)
		var whole state
		var small int8
		atomically(func() {
			s.set(1)
			whole, small = tm.FastRead(s), tm.FastRead(&s.small)
		})
		expect(t, "struct", whole, after(1))
		expect(t, "byte", small, 1)
	})
}

func TestFastReadSeesOnlyCommittedValues(t *testing.T) {
	c := new(cell)
	defer harness.Repeat(2, func(int) {
		//tm:atomic
		{
			c.n = 1
			harness.Jostle()
			tm.Abort(nil)
		}
	})()
	for range harness.Rounds(3000) {
		//tm:atomic
		n := tm.FastRead(&c.n)
		if harness.Jostle(); n != 0 {
			t.Fatal("read a value that was never committed")
		}
	}
}

func TestWhichReadsConflict(t *testing.T) {
	harness.SkipIfListed(t)
	for _, c := range []struct {
		name string
		read func(*cell) int
		want int // 1 if the rival's write makes the transaction run again
	}{
		{"plain", func(c *cell) int { return c.n }, 1},
		{"fast", func(c *cell) int { return tm.FastRead(&c.n) }, 0},
		{"released", func(c *cell) int { n := c.n; tm.Release(&c.n); return n }, 0},
		{"read twice and released", func(c *cell) int { n := c.n + c.get(); tm.Release(&c.n); return n }, 0},
		{"released and read again", func(c *cell) int { _ = c.n; tm.Release(&c.n); return c.n }, 1},
		{"neighbour released", func(c *cell) int { n := c.n; tm.Release(&hidden); return n }, 1},
		{"released by a child", func(c *cell) int {
			n := c.n
			//tm:atomic
			tm.Release(&c.n)
			return n
		}, 1},
	} {
		source, result := new(cell), new(cell)
		rival := harness.NewRival(func() { source.add(1) })
		//tm:atomic
		{
			n := c.read(source)
			rival.Strike()
			result.n = n
		}
		expect(t, c.name, result.n, c.want)
	}
}

func TestReleaseKeepsAWrite(t *testing.T) {
	bothWays(t, func(t *testing.T, atomically func(func())) {
		c := new(cell)
		atomically(func() {
			c.n++
			tm.Release(&c.n)
		})
		expect(t, "value", c.n, 1)
	})
}

func TestFastReadAndReleaseOutsideATransaction(t *testing.T) {
	c := &cell{n: 3}
	tm.Release(&c.n)
	expect(t, "value", tm.FastRead(&c.n), 3)
}

func TestWideFastReadIsNeitherTrackedNorTorn(t *testing.T) {
	harness.SkipIfListed(t)
	var wide struct{ a, b, c, d, e int }
	step := func() {
		//tm:atomic
		wide.a, wide.c, wide.e = wide.a+1, wide.c+1, wide.e+1
	}
	result, rival := new([64]int), harness.NewRival(step)
	//tm:atomic
	{
		v := tm.FastRead(&wide)
		rival.Strike()
		result[32] = v.e + 1
	}
	rival.Wait()
	expect(t, "the result", result[32], 1)

	defer harness.Repeat(1, func(int) { step() })()
	for range harness.Rounds(5000) {
		//tm:atomic
		v := tm.FastRead(&wide)
		if v.a != v.c || v.a != v.e {
			t.Fatalf("read %v", v)
		}
	}
}
