//go:build gotm

package compose

import (
	"fmt"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A complaint is filled in long after it was made.
type complaint struct {
	code     int
	severe   bool
	problems []string
	byLine   map[int]string
}

func (c *complaint) Error() string { return fmt.Sprint(c.problems) }

var wantedComplaint = &complaint{7, true, []string{"0", "1", "2", "3"}, map[int]string{0: "0", 1: "1", 2: "2", 3: "3"}}

type ledger struct {
	scraps []*int
	older  *complaint
}

func (l *ledger) complain() *complaint {
	c := &complaint{byLine: map[int]string{}}
	for line := range 4 {
		for range 10 {
			l.scraps = append(l.scraps, new(int))
		}
		c.problems = append(c.problems, fmt.Sprint(line))
		c.byLine[line] = c.problems[line]
	}
	//tm:atomic
	c.code, c.severe = 7, true
	l.older.code++
	return c
}

//tm:atomic
func (l *ledger) refuse(buffered bool) error {
	if buffered {
		harness.KeepBuffered()
	}
	return tm.Abort(l.complain())
}

func TestUndoneTransactionsKeepWhatTheyMade(t *testing.T) {
	untouched := &ledger{older: &complaint{}}
	for _, buffered := range []bool{false, true} {
		l := &ledger{older: &complaint{}}
		expect(t, "the error", l.refuse(buffered).(*complaint), wantedComplaint)
		expect(t, "the ledger", l, untouched)
	}
	bothWays(t, func(t *testing.T, atomically func(func())) {
		l := &ledger{older: &complaint{}}
		value := harness.PanicOf(func() { atomically(func() { panic(l.complain()) }) })
		expect(t, "the panic's value", value.(*complaint), wantedComplaint)
		expect(t, "the ledger", l, untouched)

		// What the parent made is not the child's own.
		var err error
		atomically(func() {
			l.older = &complaint{}
			err = l.refuse(false)
		})
		expect(t, "the child's error", err.(*complaint), wantedComplaint)
		expect(t, "the ledger", l, untouched)
	})
}

type report struct{ lines []int }

func (r *report) Error() string { return fmt.Sprint(r.lines) }

// With no map, the writes stay in the buffer to the end.
func TestBufferedWritesToAnErrorAreKept(t *testing.T) {
	var scraps []*int
	bothWays(t, func(t *testing.T, atomically func(func())) {
		value := harness.PanicOf(func() {
			atomically(func() {
				r := &report{}
				for line := range 4 {
					for range 10 {
						scraps = append(scraps, new(int))
					}
					r.lines = append(r.lines, line)
				}
				panic(r)
			})
		})
		expect(t, "the panic's value", value.(*report).lines, []int{0, 1, 2, 3})
		expect(t, "scraps", len(scraps), 0)
	})
}
