//go:build gotm

package forms

import (
	"testing"
	"unsafe"
)

//tm:atomic
func move(from, to *int, n int) int {
	*from -= n
	*to += n
	return *from
}

//tm:atomic
func overwrite(p, q *int) int {
	*p = 1
	*q = 2
	return *p
}

//tm:atomic
func swap[T any](p, q *T) { *p, *q = *q, *p }

//tm:atomic
func wholeThenPart(p *pair, part *int) int {
	*p = pair{3, 4}
	return *part
}

//tm:atomic
func partThenWhole(p *pair, part *int) int {
	*part = 9
	whole := *p
	return 10*whole.x + whole.y
}

//tm:atomic
func storeBoth(p *pair, part *int, partFirst bool) {
	if partFirst {
		*part = 9
		*p = pair{3, 4}
	} else {
		*p = pair{3, 4}
		*part = 9
	}
}

//tm:atomic
func bumpBytes(p, q *int8) int {
	*p++
	*q += 2
	return int(*p)
}

type celsius int

//tm:atomic
func underTwoTypes(p *int, q *celsius) int {
	*p = 5
	return int(*q)
}

//tm:atomic
func overlappingArrays(p, q *[2]int) int {
	*p = [2]int{7, 8}
	return (*q)[0] + sum(*q)
}

func sum(xs [2]int) int { return xs[0] + xs[1] }

//tm:atomic
func indexByStore(s *state) int {
	s.a = 2
	s.row[s.a] = 6
	return s.row[2]
}

//tm:atomic
func redirect(link **int, to *int) int {
	*link = to
	**link += 10
	return *to
}

//tm:atomic
func push(list *[]int, x int) int {
	*list = append(*list, x)
	return (*list)[len(*list)-1] + len(*list)
}

//tm:atomic
func storeThenSum(s *state, i int) (total int) {
	s.row[i] = 100
	for _, x := range s.row[:] {
		total += x
	}
	return total
}

//tm:atomic
func storeThenCall(s *state) int {
	s.a = 40
	return s.total()
}

func (s *state) total() int { return s.a + s.b }

//tm:atomic
func rename(s *state, suffix string) int {
	s.text += suffix
	s.boxed = s.text
	return len(s.boxed.(string))
}

//tm:atomic
func fiveStores(s *state) {
	s.row[0], s.row[1], s.row[2], s.row[3] = 1, 2, 3, 4
	s.a += s.row[3]
}

func TestReadsSeeEarlierWrites(t *testing.T) {
	checkExamples(t, []example{
		{"two variables", func(s *state) int { return move(&s.a, &s.b, 3) }, state{a: 10}, state{a: 7, b: 3}, 7},
		{"one variable twice", func(s *state) int { return move(&s.a, &s.a, 3) }, state{a: 10}, state{a: 10}, 10},
		{"the later store wins", func(s *state) int { return overwrite(&s.a, &s.a) }, state{}, state{a: 2}, 2},
		{"a store elsewhere", func(s *state) int { return overwrite(&s.a, &s.b) }, state{}, state{a: 1, b: 2}, 1},
		{"a swap", func(s *state) int { swap(&s.a, &s.b); return 0 }, state{a: 1, b: 2}, state{a: 2, b: 1}, 0},
		{"a swap with itself", func(s *state) int { swap(&s.a, &s.a); return 0 }, state{a: 1}, state{a: 1}, 0},
		{"the first field of a stored struct", func(s *state) int { return wholeThenPart(&s.pair, &s.pair.x) }, state{}, state{pair: pair{3, 4}}, 3},
		{"its last field", func(s *state) int { return wholeThenPart(&s.pair, &s.pair.y) }, state{}, state{pair: pair{3, 4}}, 4},
		{"the word after it", func(s *state) int { return wholeThenPart(&s.pair, &s.row[0]) }, state{row: [4]int{5}}, state{pair: pair{3, 4}, row: [4]int{5}}, 5},
		{"a struct with a stored field", func(s *state) int { return partThenWhole(&s.pair, &s.pair.y) }, state{pair: pair{1, 2}}, state{pair: pair{1, 9}}, 19},
		{"a field and then its struct", func(s *state) int { storeBoth(&s.pair, &s.pair.y, true); return 0 }, state{}, state{pair: pair{3, 4}}, 0},
		{"a struct and then its field", func(s *state) int { storeBoth(&s.pair, &s.pair.y, false); return 0 }, state{}, state{pair: pair{3, 9}}, 0},
		{"one byte", func(s *state) int { return bumpBytes(&s.small[1], &s.small[1]) }, state{}, state{small: [8]int8{1: 3}}, 3},
		{"two bytes of a word", func(s *state) int { return bumpBytes(&s.small[1], &s.small[2]) }, state{}, state{small: [8]int8{1: 1, 2: 2}}, 1},
		{"one variable under two types", func(s *state) int { return underTwoTypes(&s.a, (*celsius)(&s.a)) }, state{}, state{a: 5}, 5},
		{"a word under another type", func(s *state) int { return underTwoTypes(&s.a, (*celsius)(unsafe.Pointer(&s.a))) }, state{}, state{a: 5}, 5},
		{"arrays that overlap", func(s *state) int { return overlappingArrays((*[2]int)(s.row[:]), (*[2]int)(s.row[1:])) },
			state{row: [4]int{1, 2, 3}}, state{row: [4]int{7, 8, 3}}, 19},
		{"a stored index", indexByStore, state{}, state{a: 2, row: [4]int{2: 6}}, 6},
		{"a stored pointer", func(s *state) int { link := &s.a; return redirect(&link, &s.b) }, state{b: 1}, state{b: 11}, 11},
		{"an appended element", func(s *state) int { list := s.row[:1]; return push(&list, 50) }, state{}, state{row: [4]int{1: 50}}, 52},
		{"an append with no room", func(s *state) int { list := s.row[:1:1]; return push(&list, 50) }, state{}, state{}, 52},
		{"a loop", func(s *state) int { return storeThenSum(s, 1) }, state{row: [4]int{1, 2, 3}}, state{row: [4]int{1, 100, 3}}, 104},
		{"a callee", storeThenCall, state{b: 2}, state{a: 40, b: 2}, 42},
		{"a string and an interface", func(s *state) int { return rename(s, "b") }, state{text: "a"}, state{text: "ab", boxed: "ab"}, 2},
		{"too many stores", func(s *state) int { fiveStores(s); return 0 }, state{a: 1}, state{a: 5, row: [4]int{1, 2, 3, 4}}, 0},
	})
}

type cell[T any] struct{ value T }

//tm:atomic
func (c *cell[T]) exchange(value T) (old T) {
	old, c.value = c.value, value
	return old
}

func (c *cell[T]) get() T { return c.value }

//tm:atomic
func (c *cell[T]) copyFrom(other *cell[T]) { c.exchange(other.get()) }

//tm:atomic
func add[N ~int | ~int8](p, q *N, n N) N {
	*p += n
	return *q
}

func TestGenerics(t *testing.T) {
	checkExamples(t, []example{
		{"a word", func(s *state) int { return add(&s.a, &s.a, 2) }, state{a: 1}, state{a: 3}, 3},
		{"a byte", func(s *state) int { return int(add(&s.small[7], &s.small[7], 1)) }, state{small: [8]int8{7: 127}}, state{small: [8]int8{7: -128}}, -128},
		{"a string", func(s *state) int { other := "new"; swap(&s.text, &other); return len(other) }, state{text: "x"}, state{text: "new"}, 1},
		{"nothing", func(s *state) int { swap(new(struct{}), new(struct{})); return 0 }, state{}, state{}, 0},
		{"more than a cache line", func(s *state) int { other := state{a: 5, text: "t"}; swap(s, &other); return other.b }, state{b: 8}, state{a: 5, text: "t"}, 8},
		{"methods", func(s *state) int {
			c, d := &cell[pair]{s.pair}, &cell[pair]{pair{5, 6}}
			c.copyFrom(d)
			s.pair = c.exchange(pair{7, 8})
			return c.value.y
		}, state{}, state{pair: pair{5, 6}}, 8},
	})
}
