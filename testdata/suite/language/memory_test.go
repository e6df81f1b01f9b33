//go:build gotm

package language

import (
	"fmt"
	"math"
	"testing"
	"unsafe"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
)

func TestLoadsAndStores(t *testing.T) {
	check(t, cases{
		"scalars": func(s *state) any {
			s.n, s.f, s.c, s.ok, s.text = 5, 1.5, 2i, true, s.text+"!"
			s.n <<= s.m
			s.c *= complex(s.f, 1)
			return all(s.n, s.c, s.text[1], s.text[2:])
		},
		"bytes of one word": func(s *state) any {
			s.small[1], s.small[3] = -1, 3
			copied := s.small
			s.small[2]--
			return all(copied, s.small)
		},
		"struct and field": func(s *state) any {
			s.at.x = 9
			s.points[1] = s.at
			s.points[1].y++
			s.at, s.points[2] = s.points[1], s.at
			return all(s.points, s.at == s.points[1])
		},
		"pointers": func(s *state) any {
			*s.p++
			s.null, s.p = s.p, &s.points[0].y
			*s.p = *s.null
			s.array[1] += (*s.array)[2]
			return all(*s.array, s.array[1:])
		},
		"loaded again": func(s *state) any {
			first, again := s.list.key, s.list.key
			s.list.key++
			return all(first, again, s.list.key)
		},
		"interfaces": func(s *state) any {
			old := s.boxed.(point)
			s.boxed = s.n
			n, isInt := s.boxed.(int)
			_, s.flag = s.boxed.(int)
			s.boxed = nil
			return all(old, n, isInt, s.boxed == nil)
		},
		"untyped operands": func(s *state) any {
			s.small[0], s.flag, s.f, s.boxed = 1<<s.m, s.n < s.m && s.m > 0, 1<<3, 1<<s.m
			return all(s.flag || s.n == 0, int8(64<<s.n))
		},
		"append in place": func(s *state) any { return all(append(s.ints, 1, 2), append(s.ints[:1], s.ints[2:]...)) },
		"append beyond": func(s *state) any {
			s.ints[0] = -1
			s.ints = append(s.ints, make([]int, 9)...)
			s.bytes = append(append(s.bytes, s.text...), s.bytes...)
			return cap(s.ints)
		},
		"copy": func(s *state) any {
			return all(copy(s.ints[1:], s.ints), copy(s.grid[0], s.grid[1]), copy(s.bytes, "ab"), copy(s.ints, s.ints[1:]))
		},
		"clear": func(s *state) any {
			clear(s.ints[1:])
			clear(s.table)
			clear(s.noMap)
			return all(len(s.table), s.ints[2])
		},
		"conversions": func(s *state) any {
			s.bytes[0], s.ints[1] = 'B', 0
			text, pair := string(s.bytes), [2]int(s.ints)
			(*[2]int)(s.ints)[0], s.bytes[1] = 5, 'Y'
			return all(text, pair, []rune(s.text), []byte(s.text))
		},
		"maps": func(s *state) any {
			s.table["c"]++
			s.table["a"] += 5
			delete(s.table, "b")
			s.nested[1][2] = append(s.nested[1][2], 4)
			s.nested[1][2][0]--
			v, ok := s.table["b"]
			return all(v, ok, len(s.table), s.noMap[1])
		},
		"interface keys": func(s *state) any {
			s.keyed[1.0], s.keyed[nil] = 4, 5
			s.keyed[point{1, 1}]++
			delete(s.keyed, "1")
			return all(s.keyed[1], s.keyed[int8(1)], s.keyed[s.boxed])
		},
		"zero size": func(s *state) any {
			s.empty = struct{}{}
			s.empties = append(s.empties, s.empty, s.empty)
			s.empties[1] = s.empties[0]
			return copy(s.empties, s.empties)
		},
		"very large": func(s *state) any {
			s.large[2999] = s.p
			copied := s.large
			copied[0] = new(1)
			s.large = copied
			return all(*s.large[0], *s.large[2999], s.large == copied)
		},
		"new objects": func(s *state) any {
			for i := range 20 {
				s.list = &node{key: i, next: s.list}
			}
			for n := s.list; n != nil; n = n.next {
				n.value += n.key
			}
			s.p = new(s.n + 1)
			return nil
		},
		"unsafe": func(s *state) any {
			*(*uint64)(unsafe.Pointer(&s.f)) = math.Float64bits(2.5)
			*(*int)(unsafe.Add(unsafe.Pointer(&s.at), unsafe.Offsetof(s.at.y))) = 8
			unsafe.Slice(&s.points[0].x, 4)[3] = 6
			s.bytes[0] = 'm'
			return all(s.f, s.at, unsafe.String(&s.bytes[0], 3), measure[int](nil))
		},
	})
}

func measure[T any](p *struct{ a, b T }) uintptr { return unsafe.Sizeof(*p) + unsafe.Offsetof(p.b) }

func TestNaNKeys(t *testing.T) {
	type floats map[float64]int
	agree.Cases[floats]{
		"add": func(m *floats) any {
			(*m)[math.NaN()] = 1
			(*m)[math.NaN()]++
			(*m)[0] = 1
			delete(*m, math.NaN())
			sum := 0
			for _, v := range *m {
				sum += v
			}
			return all(len(*m), sum, (*m)[math.NaN()])
		},
		"clear": func(m *floats) any { clear(*m); return len(*m) },
	}.Run(t, func() *floats { return &floats{math.NaN(): 1, 2: 2} }, func(m *floats) any { return fmt.Sprint(*m) })
}

func TestEvaluationOrder(t *testing.T) {
	check(t, cases{
		"calls from left to right": func(s *state) any {
			s.grid[s.note(0)][s.note(1)], s.ints[s.note(2)] = s.note(3), s.note(4)+s.note(5)
			return point{y: s.note(6), x: s.note(7)}
		},
		"operands before stores": func(s *state) any {
			s.n, s.ints[s.n] = 2, 99
			s.list, s.list.next, s.list.key = s.list.next, nil, 50
			i := 0
			i, s.ints[i] = 1, i
			return i
		},
		"target evaluated once": func(s *state) any {
			s.ints[s.bump()] += 5
			s.table[fmt.Sprint(s.bump())]++
			return nil
		},
		"short circuits": func(s *state) any {
			return all(s.null != nil && *s.null > 0, s.null == nil || s.bump() > 0, s.n == 1 && s.bump() == 2 && s.n == 2)
		},
		"several results": func(s *state) any {
			s.m, s.boxed = s.pair()
			s.keyed[s.m], _ = s.pair()
			return all(s.pair())
		},
		"cases in turn": func(s *state) any {
			switch s.note(2) {
			case s.note(1), s.m, s.note(3):
				s.note(4)
				fallthrough
			default:
				s.note(5)
			case *s.null:
			}
			return nil
		},
		"deferred operands": func(s *state) any {
			defer s.note(s.n)
			defer copy(s.ints, s.grid[s.n])
			defer delete(s.table, "a")
			s.n = 0
			return s.table["a"]
		},
		"bound receiver": func(s *state) any {
			area, grow := s.square.area, s.square.grow
			grow(1)
			return all(area(), s.square.area())
		},
		"range copies an array": func(s *state) any {
			for i, p := range s.points {
				s.points[(i+1)%3].x = p.x + 1
			}
			for i, v := range s.array {
				s.array[(i+1)%3] += v
			}
			for _, v := range s.ints {
				s.ints = append(s.ints, v+1)
			}
			return nil
		},
		"range assigns": func(s *state) any {
			for s.n, s.ints[s.n] = range []int{7, 8, 9} {
			}
			for s.small[0] = range 3 {
			}
			return nil
		},
		"range over nothing": func(s *state) any {
			s.array = nil
			for i := range *s.array {
				s.note(i)
			}
			return len(*s.array)
		},
	})
}

func TestRuntimeErrors(t *testing.T) {
	check(t, cases{
		"nil load":           func(s *state) any { s.n++; return *s.null },
		"nil store":          func(s *state) any { s.n, *s.null = 5, 1; return nil },
		"nil field":          func(s *state) any { return s.list.next.next.next.value },
		"nil array":          func(s *state) any { s.array = nil; return s.array[1] },
		"index":              func(s *state) any { s.ints[s.n+5] = 1; return nil },
		"string index":       func(s *state) any { return s.text[-s.n] },
		"slice bounds":       func(s *state) any { return s.ints[s.m:s.n] },
		"short slice":        func(s *state) any { return [4]int(s.ints) },
		"nil map":            func(s *state) any { s.noMap[1]++; return nil },
		"unhashable load":    func(s *state) any { return s.keyed[s.ints] },
		"unhashable store":   func(s *state) any { s.keyed[s.table] = 1; return nil },
		"unhashable delete":  func(s *state) any { delete(s.keyed, s.ints); return nil },
		"incomparable":       func(s *state) any { s.boxed = s.ints; return s.boxed == any(s.ints) },
		"division":           func(s *state) any { s.table["new"] /= s.n - 1; return nil },
		"shift":              func(s *state) any { return s.m << -s.n },
		"assertion":          func(s *state) any { return s.boxed.(string) },
		"missing method":     func(s *state) any { return s.boxed.(shape) },
		"make":               func(s *state) any { return make([]int, -s.n) },
		"nil function":       func(s *state) any { var f func(int); f(s.bump()); return nil },
		"nil interface":      func(s *state) any { s.shape = nil; return s.shape.area() },
		"nil value receiver": func(s *state) any { s.shape = (*square)(nil); return s.shape.area() },
		"nil embedded":       func(s *state) any { s.shape = wrapper{}; return s.shape.area() },
		"panic with nil":     func(s *state) any { s.n++; panic(nil) },
		"iterator goes on": func(s *state) any {
			for range func(yield func() bool) { yield(); yield() } {
				break
			}
			return nil
		},
	})
}
