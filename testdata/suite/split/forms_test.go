//go:build gotm

package split

import (
	"math"
	"testing"
)

// churn takes a few microseconds.
func churn(x int) int {
	h := uint32(x)
	for range 1000 {
		h = h*1664525 + 1013904223
	}
	return int(h >> 12)
}

const size = 400

func ramp() []int {
	xs := make([]int, size)
	for i := range xs {
		xs[i] = i
	}
	return xs
}

// digest sums up a result and the data that came with it.
func digest(result int, xs []int) uint32 {
	h := uint32(result)
	for _, x := range xs {
		h = h*31 + uint32(x)
	}
	return h
}

type node struct {
	value int
	next  *node
}

func (n *node) following() *node { return n.next }

func listOf(xs []int) (head *node) {
	for i := range xs {
		head = &node{xs[len(xs)-1-i], head}
	}
	return head
}

func total[T ~int | ~float64, S ~[]T](s S) (sum T) {
	//tm:split
	for _, x := range s {
		sum += x * T(churn(int(x))%7)
	}
	return sum
}

type small uint8

// Each want is what the form gives with its directives ignored, as
// "go test -tags gotm -run Forms" shows.
var forms = []struct {
	name string
	want uint32
	run  func(xs []int) int
}{
	{"counted", 1936262766, func(xs []int) int {
		//tm:split
		for i := 0; i < len(xs); i++ {
			xs[i] = churn(xs[i])
		}
		return 0
	}},
	{"two variables", 1839060946, func(xs []int) int {
		//tm:split(2)
		for i, j := 0, len(xs)-1; i < j; i, j = i+1, j-1 {
			xs[i], xs[j] = churn(xs[j]), churn(xs[i])
		}
		return 0
	}},
	{"variable outlives the loop", 746100130, func(xs []int) int {
		i := 0
		//tm:split
		for i = len(xs) - 1; i > 7; i -= 3 {
			xs[i] = churn(i)
		}
		return i
	}},
	{"body moves the variable", 1651780832, func(xs []int) int {
		//tm:split
		for i := 0; i < len(xs); i++ {
			if xs[i] = churn(i); xs[i]%23 == 0 {
				i += 2
			}
		}
		return 0
	}},
	{"bound changes", 1028556377, func(xs []int) int {
		n := len(xs)
		//tm:split
		for i := 0; i < n; i++ {
			if xs[i] = churn(i); xs[i]%16 == 0 {
				n -= 3
			}
		}
		return n
	}},
	{"body moves another of the loop's variables", 4275097928, func(xs []int) (n int) {
		//tm:split
		for at, sum := 0, 0; at < len(xs); n++ {
			sum += churn(n) % 10
			xs[at] = sum
			at += 1 + sum%3
		}
		return n
	}},
	{"no condition", 3540683782, func(xs []int) int {
		//tm:split
		for i := 0; ; i++ {
			if i == 300 {
				break
			}
			xs[i] = churn(i)
		}
		return 0
	}},
	{"condition with an effect", 2099222015, func(xs []int) int {
		calls := 0
		more := func(i int) bool { calls++; return i < len(xs) }
		//tm:split
		for i := 0; more(i); i++ {
			xs[i] = churn(i)
		}
		return calls
	}},
	{"captured variable", 2094738601, func(xs []int) (sum int) {
		fs := make([]func() int, len(xs))
		//tm:split
		for i := 0; i < len(xs); i++ {
			xs[i] = churn(i)
			fs[i] = func() int { i++; return i }
		}
		for _, f := range fs {
			sum = (sum*3 + f()) % 9973
		}
		return sum
	}},
	{"range over integers", 2932075522, func(xs []int) int {
		var last small
		count := 0
		//tm:split
		for last = range 200 {
			xs[last] = churn(int(last))
		}
		//tm:split
		for range small(255) {
			count += churn(1) % 5
		}
		//tm:split
		for i := range -len(xs) {
			count += i
		}
		return count + int(last)
	}},
	{"range over arrays", 2531925611, func(xs []int) (sum int) {
		a := [size]int(xs)
		var none *[50]int
		//tm:split
		for i, x := range a {
			a[(i+1)%size] = churn(x)
		}
		//tm:split
		for i, x := range (*[size]int)(xs) {
			xs[(i+90)%size] = churn(x + a[i])
		}
		//tm:split
		for i := range none {
			sum += churn(i) % 100
		}
		return sum
	}},
	{"range assigns", 3652939148, func(xs []int) int {
		var at struct{ i, x int }
		//tm:split
		for at.i, at.x = range xs {
			xs[at.i] = churn(at.x)
		}
		return at.i + at.x
	}},
	{"hidden names", 1679855303, func(xs []int) int {
		len, true, nil := 1, 2, 3
		//tm:split
		for _, xs := range xs {
			len += (churn(xs) + true + nil) % 100
		}
		return len
	}},
	{"list", 2538193494, func(xs []int) (sum int) {
		//tm:split
		for n := listOf(xs); n != nil; n = n.following() {
			sum += churn(n.value) % 100
		}
		return sum
	}},
	{"list that shrinks", 169335238, func(xs []int) (sum int) {
		n := listOf(xs)
		//tm:split
		for n != nil {
			if sum += churn(n.value) % 100; churn(n.value)%9 == 0 && n.next != nil {
				n.next = n.next.next
			}
			n = n.next
		}
		return sum
	}},
	{"integer reductions", 2155141677, func(xs []int) int {
		var odd, bits, parity, down int
		var wraps int8
		low, high, least, most := math.MaxInt32, -1, math.MaxInt32, -1
		//tm:split
		for _, x := range xs {
			y := churn(x)
			if y%2 == 1 {
				odd++
			}
			bits |= 1 << (y % 64 / 3)
			parity ^= y
			down = down - y%100
			wraps += int8(y)
			if y < low {
				low = y
			}
			least = min(least, y)
			most = max(y, most)
			if high <= y {
				high = y
			}
		}
		copy(xs, []int{odd, bits, parity, down, int(wraps), low, high, least, most})
		return 0
	}},
	{"running sum", 3569105664, func(xs []int) (sum int) {
		//tm:split
		for i, x := range xs {
			sum += churn(x) % 100
			xs[i] = sum
		}
		return sum
	}},
	{"best and where", 237208659, func(xs []int) int {
		best, at := -1, -1
		//tm:split
		for i, x := range xs {
			if y := churn(x) % 1000; y > best {
				best, at = y, i
			}
		}
		return best*size + at
	}},
	{"ordered sums", 1765962378, func(xs []int) int {
		var sum float32
		text, least := "", 1e9
		//tm:split
		for _, x := range xs {
			y := float32(churn(x))
			for range 2 {
				sum += y / 3
			}
			sum -= 1 / (y + 1)
			text += string(rune('a' + churn(x)%26))
			if z := math.Sqrt(float64(y - 5000)); z < least {
				least = z
			}
		}
		for i := range xs {
			xs[i] = int(text[i])
		}
		return int(math.Float32bits(sum)>>1) ^ int(least)
	}},
	{"appends", 138635540, func(xs []int) int {
		var kept []*node
		//tm:split
		for _, x := range xs {
			if y := churn(x); y%3 > 0 {
				kept = append(kept, &node{value: y})
			}
		}
		for i, n := range kept {
			xs[i] = n.value
		}
		return len(kept)
	}},
	{"appends that the loop reads", 2495821442, func(xs []int) int {
		out := xs[:1]
		//tm:split
		for i := range len(xs) - 1 {
			out = append(out, churn(xs[i/2]))
		}
		return len(out)
	}},
	{"generic", 1847566511, func(xs []int) int { return total(xs) + int(total([]float64{1.5, 2.5, 4})) }},
	{"bytes of one word", 2016094052, func(xs []int) int {
		bs := make([]byte, len(xs))
		//tm:split
		for i := range bs {
			bs[i] = byte(churn(i + int(bs[i/3])))
		}
		for i, b := range bs {
			xs[i] = int(b)
		}
		return 0
	}},
	{"labels", 726740974, func(xs []int) (rounds int) {
	outer:
		for rounds = range 5 {
			//tm:split
		inner:
			for i := range xs {
				switch xs[i] = churn(xs[i]); {
				case i == 100 && rounds == 0:
					continue outer
				case i == 200 && rounds == 1:
					break inner
				case i == 300 && rounds == 3:
					goto done
				case i%3 == 0:
					continue inner
				case i%3 == 1:
					//lint:ignore SA4011 it must leave only the switch
					break
				default:
					continue
				}
				xs[i]++
			}
			xs[0]++
		}
	done:
		return rounds
	}},
	{"return", 1136824536, func(xs []int) int {
		sum := 0
		//tm:split
		for i := range xs {
			if xs[i] = churn(i); i == 333 {
				return sum
			}
			sum += xs[i] % 100
		}
		return -1
	}},
	{"defer", 3680616706, func(xs []int) (result int) {
		//tm:split
		for i := range xs {
			if xs[i] = churn(i); i%90 == 0 {
				defer func(i int) { result = result*2 + i }(i)
			}
		}
		return 1
	}},
	{"panic", 3779775000, func(xs []int) (sum int) {
		defer func() { _ = recover() }()
		//tm:split
		for i := range xs {
			xs[i] = churn(i)
			sum += xs[i] / (i - 250)
		}
		return -1
	}},
	{"nested", 1779081322, func(xs []int) (sum int) {
		//tm:split
		for row := range 20 {
			//tm:split
			for i := row * 20; i < row*20+20; i++ {
				xs[i] = churn(i)
				sum += xs[i] % 100
			}
			sum += total(xs[row*20:][:3]) % 100
		}
		return sum
	}},
	{"maps", 336960148, func(xs []int) (sum int) {
		m, counts := map[int]int{}, map[int]int{}
		//tm:split
		for i := range xs {
			m[i] = churn(i)
		}
		//tm:split
		for i := range xs {
			if xs[i] = churn(m[i]); i%5 == 0 {
				delete(m, i+7)
				counts[xs[i]%4] += len(m)
			}
		}
		//tm:split
		for k, v := range m {
			sum += churn(k+v) % 100
			m[k] = 1
		}
		return sum + m[1] + counts[0] + 2*counts[3]
	}},
	{"map emptied by its range", 1057332937, func(xs []int) (visits int) {
		m := map[float64]int{math.NaN(): 1}
		for _, x := range xs {
			m[float64(x)] = x
		}
		//tm:split
		for range m {
			visits += 1 + churn(1)/math.MaxInt32
			clear(m)
		}
		return visits
	}},
	{"block", 4172589870, func(xs []int) int {
		var d int
		//tm:split
		{
			type pair struct{ a, b int }
			const k = 3
			a := churn(xs[1])
			a, b := a+1, churn(xs[k])
			var p = pair{a, b}
			q := &p
			d = churn(4)
			q.b += d
			xs[0] = p.a - p.b
		}
		return d
	}},
	{"block that leaves", 3079942375, func(xs []int) int {
		for i := 0; ; i++ {
			//tm:split
			{
				xs[i] = churn(i)
				if i%2 == 0 {
					continue
				}
				xs[i+100] = churn(-i)
				if i > 50 {
					break
				}
			}
		}
		//tm:split
		{
		}
		//tm:split
		{
			a := churn(1)
			return a + churn(2)
		}
	}},
	{"stale tasks would panic, spin or recurse", 979987406, func(xs []int) int {
		links := make([]*int, len(xs))
		links[0] = &xs[0]
		//tm:split
		for i := range len(xs) - 1 {
			switch i % 4 {
			case 0:
				//lint:ignore SA5002 only a stale task spins
				for links[i] == nil {
				}
			case 1:
				for stale := links[i] == nil; stale; {
				}
			case 2:
				xs[i] += descend(links[i] == nil)
			case 3:
				await(&links[i])
			}
			xs[i+1] = churn(*links[i])
			links[i+1] = &xs[i+1]
		}
		return 0
	}},
	{"values of several words", 360059363, func(xs []int) (sum int) {
		values := make([]any, 8)
		//tm:split
		for i := range xs {
			switch v := values[churn(i)%8].(type) {
			case string:
				sum += int(v[len(v)-1])
			case []int:
				sum += v[len(v)-1]
			}
			if j := churn(-i) % 64; j < 4 {
				values[j] = "abcdefgh"[:j+1]
			} else if j < 8 {
				values[j] = xs[:i+1]
			}
		}
		return sum
	}},
}

// await loads *link before its loop too, which must not leave the loop without a barrier.
func await(link **int) {
	if *link == nil {
		for *link == nil {
			switch { // keeps it from getting a fast copy
			}
		}
	}
}

func descend(forever bool) int {
	if forever {
		return 1 + descend(forever)
	}
	return 0
}

//tm:atomic
func atomically(run func([]int) int, xs []int) int { return run(xs) }

func TestForms(t *testing.T) {
	for _, form := range forms {
		t.Run(form.name, func(t *testing.T) {
			// What a site has learnt changes how it is split.
			for range 4 {
				inside, outside := ramp(), ramp()
				if got := digest(atomically(form.run, inside), inside); got != form.want {
					t.Fatalf("in a transaction: got %d, want %d", got, form.want)
				}
				if got := digest(form.run(outside), outside); got != form.want {
					t.Fatalf("outside a transaction: got %d, want %d", got, form.want)
				}
			}
		})
	}
}
