//go:build gotm

package concurrent

import (
	"runtime"
	"testing"
	"weak"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type link struct {
	value int
	next  *link
}

//tm:atomic
func (l *link) sum() (n int) {
	for ; l != nil; l = l.next {
		n += l.value
	}
	return n
}

//tm:atomic
func (l *link) swapNextTwo() {
	a, b := l.next, l.next.next
	l.next, a.next, b.next = b, b.next, a
	l.value++
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	harness.SkipIfListed(t)
	list, m := &link{1, &link{2, &link{3, nil}}}, table{"a": 1}
	for name, transaction := range map[string]func(){
		"reader": func() { list.sum() },
		"writer": list.swapNextTwo,
		"block with locals": func() {
			n := 0
			//tm:atomic
			n += list.value
			runtime.KeepAlive(n)
		},
		"nested": func() {
			//tm:atomic
			if list.sum() > 0 {
				list.swapNextTwo()
			}
		},
		"buffered": func() {
			//tm:atomic
			{
				harness.KeepBuffered()
				list.swapNextTwo()
			}
		},
		"map lookup": func() {
			//tm:atomic
			list.value = m["a"]
		},
	} {
		if n := testing.AllocsPerRun(200, transaction); n != 0 {
			t.Errorf("%s: %v allocations each", name, n)
		}
	}
}

func addToAll(cells []int) {
	for i := range cells {
		cells[i] += i
	}
}

func TestHugeTransactionsGiveTheirMemoryBack(t *testing.T) {
	size := 1 << 20
	if !harness.Predictable() || testing.Short() {
		size = 1 << 17 // still enough for any one log to pass the limit
	}
	cells := make([]int, size)
	for name, transaction := range map[string]func(){
		"in place": func() {
			//tm:atomic
			addToAll(cells)
		},
		"buffered": func() {
			//tm:atomic
			{
				harness.KeepBuffered()
				addToAll(cells)
			}
		},
		"only read": func() {
			addToAll(cells)
			sum := 0
			//tm:atomic
			for _, v := range cells {
				sum += v
			}
			runtime.KeepAlive(sum)
		},
		"undone in part": func() {
			//tm:atomic
			{
				addToAll(cells)
				//tm:atomic
				{
					clear(cells)
					tm.Abort(nil)
				}
			}
		},
	} {
		clear(cells)
		before := harness.LiveHeap()
		transaction()
		if kept := harness.LiveHeap() - before; kept > 2<<20 {
			t.Errorf("%s: %d bytes stay in use", name, kept)
		}
		for i, v := range cells {
			if v != i {
				t.Fatalf("%s: cell %d is %d", name, i, v)
			}
		}
	}
}

// A blob is too large to share an allocation with others.
type blob struct {
	words [8]int
	self  *blob
}

func (*blob) Error() string { return "blob" }

var (
	anchor *blob
	byBlob = map[*blob]*blob{}
)

func TestLogsDoNotKeepDeadObjectsAlive(t *testing.T) {
	for name, use := range map[string]func(*blob){
		"written": func(b *blob) {
			//tm:atomic
			b.words[0]++
		},
		"read exactly": func(b *blob) {
			//tm:atomic
			if b.self == nil {
				tm.Retry()
			}
		},
		"overwritten": func(b *blob) {
			anchor = b
			//tm:atomic
			anchor = nil
		},
		"buffered and aborted": func(b *blob) {
			//tm:atomic
			{
				harness.KeepBuffered()
				anchor = b
				tm.Abort(nil)
			}
		},
		"read fast in a nested level": func(b *blob) {
			//tm:atomic
			{
				//tm:atomic
				_ = tm.FastRead(&b.self)
			}
		},
		"in a map": func(b *blob) {
			//tm:atomic
			{
				byBlob[b] = b
				delete(byBlob, b)
			}
		},
		"held by hooks": func(b *blob) {
			//tm:atomic
			{
				tm.OnCommit(func() { b.words[0]++ })
				tm.OnAbort(func() { b.words[1]++ })
			}
		},
		"the error of an Abort": func(b *blob) {
			//tm:atomic
			tm.Abort(b)
		},
	} {
		b := new(blob)
		b.self = b
		pointer := weak.Make(b)
		use(b)
		if runtime.GC(); pointer.Value() != nil {
			t.Errorf("an object that was %s is still alive", name)
		}
	}
}
