//go:build gotm

package libraries

import (
	"cmp"
	"container/heap"
	"container/list"
	"container/ring"
	"iter"
	"maps"
	"slices"
	"sort"
	"testing"

	"github.com/google/btree"
	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
)

func all(values ...any) any { return values }

type intHeap struct{ sort.IntSlice }

func (h *intHeap) Push(x any) { h.IntSlice = append(h.IntSlice, x.(int)) }

func (h *intHeap) Pop() any {
	last := h.IntSlice[h.Len()-1]
	h.IntSlice = h.IntSlice[:h.Len()-1]
	return last
}

type person struct {
	name string
	age  int
}

type containers struct {
	list    list.List
	ring    *ring.Ring
	heap    intHeap
	ints    []int
	people  []person
	ages    map[string]int
	tree    *btree.BTreeG[int]
	items   *btree.BTree
	simple  *simplelru.LRU[int, string]
	locked  *lru.Cache[int, string]
	twoQ    *lru.TwoQueueCache[int, string]
	evicted []int
}

func newContainers() *containers {
	c := &containers{
		ring: ring.New(3), heap: intHeap{[]int{1, 5, 3}}, ints: make([]int, 0, 200),
		people: []person{{"c", 30}, {"a", 50}, {"b", 30}}, ages: map[string]int{"a": 1, "b": 2},
		tree: btree.NewOrderedG[int](2), items: btree.New(2),
	}
	evict := func(k int, _ string) { c.evicted = append(c.evicted, k) }
	c.simple, _ = simplelru.NewLRU(3, evict)
	c.locked, _ = lru.NewWithEvict(3, evict)
	c.twoQ, _ = lru.New2Q[int, string](4)
	for i := range 100 {
		c.ints = append(c.ints, i*37%101)
		c.tree.ReplaceOrInsert(i)
		c.items.ReplaceOrInsert(btree.Int(i))
	}
	for i := range 3 {
		c.list.PushBack(i)
		c.ring.Value, c.ring = i, c.ring.Next()
		c.simple.Add(i, "old")
		c.locked.Add(i, "old")
		c.twoQ.Add(i, "old")
	}
	return c
}

func (c *containers) view() any {
	var seen []any
	for e := c.list.Front(); e != nil; e = e.Next() {
		seen = append(seen, e.Value)
	}
	c.ring.Do(func(v any) { seen = append(seen, v) })
	c.tree.Ascend(func(k int) bool { seen = append(seen, k); return true })
	c.items.Ascend(func(k btree.Item) bool { seen = append(seen, k); return true })
	return all(seen, c.heap, c.ints, c.ints[:cap(c.ints)], c.people, c.ages, c.simple.Keys(), c.locked.Keys(), c.twoQ.Keys(), c.evicted)
}

func evens(seq iter.Seq[int]) iter.Seq[int] {
	return func(yield func(int) bool) {
		for n := range seq {
			if n%2 == 0 && !yield(n) {
				return
			}
		}
	}
}

func TestContainers(t *testing.T) {
	agree.Cases[containers]{
		"list": func(c *containers) any {
			c.list.MoveToBack(c.list.Front())
			c.list.InsertAfter(7, c.list.Front())
			c.list.PushBackList(&c.list)
			return c.list.Remove(c.list.Back())
		},
		"ring": func(c *containers) any {
			c.ring.Link(ring.New(2))
			c.ring.Move(2).Unlink(1)
			n := 0
			c.ring.Do(func(any) { n++ })
			return n
		},
		"heap": func(c *containers) any {
			heap.Push(&c.heap, 0)
			heap.Push(&c.heap, 4)
			return all(heap.Pop(&c.heap), heap.Remove(&c.heap, 1))
		},
		"sort.Sort": func(c *containers) any {
			sort.Sort(sort.Reverse(sort.IntSlice(c.ints)))
			sort.Stable(sort.IntSlice(c.ints[:50]))
			return sort.SearchInts(c.ints[:50], 70)
		},
		"sort.Slice": func(c *containers) any {
			c.ints[0] = 1000
			sort.Slice(c.ints, func(i, j int) bool { return c.ints[i] < c.ints[j] })
			sort.SliceStable(c.people, func(i, j int) bool { return c.people[i].age < c.people[j].age })
			return all(sort.IntsAreSorted(c.ints), c.people[0])
		},
		"slices": func(c *containers) any {
			slices.SortFunc(c.ints, cmp.Compare)
			c.ints = slices.Insert(slices.Delete(c.ints, 3, 9), 1, c.ints[5:8]...)
			slices.Reverse(c.ints[:10])
			c.ints = slices.Compact(slices.Replace(c.ints, 20, 22, 1, 1, 1))
			slices.SortStableFunc(c.people, func(a, b person) int { return cmp.Or(cmp.Compare(a.age, b.age), cmp.Compare(a.name, b.name)) })
			return all(slices.Max(c.ints), slices.Index(c.ints, 1), slices.Concat(c.ints[:2], slices.Clone(c.ints[:2])), len(slices.Grow(c.ints, 500)))
		},
		"maps": func(c *containers) any {
			c.ages["c"] = 3
			old := maps.Clone(c.ages)
			maps.DeleteFunc(c.ages, func(_ string, age int) bool { return age < 2 })
			maps.Copy(c.ages, map[string]int{"d": 4})
			maps.Insert(old, maps.All(c.ages))
			return all(old, maps.Equal(old, c.ages), slices.Sorted(maps.Keys(c.ages)))
		},
		"iterators": func(c *containers) any {
			for chunk := range slices.Chunk(c.ints, 7) {
				chunk[0] = 0
			}
			c.ints = slices.AppendSeq(c.ints, evens(slices.Values(c.ints[:20])))
			return maps.Collect(slices.Backward(c.people))
		},
		"btree": func(c *containers) any {
			for i := range 60 {
				c.tree.Delete(i)
				c.tree.ReplaceOrInsert(200 - i)
			}
			snapshot := c.tree.Clone()
			c.tree.DeleteMin()
			return all(snapshot.Len(), c.tree.Len(), c.tree.Has(150))
		},
		"btree of items": func(c *containers) any {
			for i := range 60 {
				c.items.Delete(btree.Int(i))
			}
			return all(c.items.ReplaceOrInsert(btree.Int(70)), c.items.Min())
		},
		"simplelru": func(c *containers) any {
			c.simple.Get(0)
			return all(c.simple.Add(5, "new"), c.simple.Resize(2), c.simple.Values())
		},
		"lru with its own lock": func(c *containers) any {
			c.locked.Get(0)
			c.twoQ.Get(1)
			c.twoQ.Add(8, "new")
			c.twoQ.Add(9, "new")
			return all(c.locked.Add(5, "new"), c.locked.Remove(0), c.locked.Len())
		},
	}.Run(t, newContainers, (*containers).view)
}
