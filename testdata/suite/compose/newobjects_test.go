//go:build gotm

package compose

import (
	"fmt"
	"slices"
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

func TestErrorKeepsItsContentsAfterManyAllocations(t *testing.T) {
	var scraps [][]byte
	count := harness.Rounds(30_000)
	litter := func() {
		for range count {
			scraps = append(scraps[:0], make([]byte, 2000))
		}
	}
	bothWays(t, func(t *testing.T, atomically func(func())) {
		value := harness.PanicOf(func() {
			atomically(func() {
				litter()
				r := &report{}
				litter()
				//tm:atomic(open)
				hidden++
				r.lines = append(r.lines, 1)
				panic(r)
			})
		})
		expect(t, "the panic's value", value.(*report).lines, []int{1})
		expect(t, "scraps", len(scraps), 0)
	})
}

func TestErrorMadeInASplitLoopKeepsItsContents(t *testing.T) {
	reports := make([]*report, 2000)
	var last *report
	value := harness.PanicOf(func() {
		//tm:atomic
		{
			//tm:split
			for i := range reports {
				r := &report{}
				for line := range 20 {
					reports[i] = &report{}
					r.lines = append(r.lines[:0:0], line)
				}
				reports[i] = r
			}
			last = reports[0]
			panic(append([]*report(nil), reports...))
		}
	})
	for _, r := range value.([]*report) {
		if len(r.lines) != 1 {
			t.Fatalf("a report has the lines %v", r.lines)
		}
	}
	expect(t, "what was shared", last == nil && reports[0] == nil, true)
}

type dossier struct{ parts []*complaint }

func (d *dossier) Error() string { return "see the parts" }

func newComplaint() *complaint { return &complaint{byLine: map[int]string{}} }

func newDossier() *dossier {
	return &dossier{parts: []*complaint{newComplaint(), {byLine: map[int]string{}}}}
}

var traced harness.Tally

//tm:pure
func tracedComplaint() *complaint {
	c := new(complaint)
	traced.Add()
	c.code = 1
	return c
}

var onlyComplaint *complaint

//tm:pure
func cachedComplaint() *complaint {
	if onlyComplaint == nil {
		c := new(complaint)
		onlyComplaint = c
		return c
	}
	return onlyComplaint
}

//tm:atomic
func refuseWithDossier() error {
	d := newDossier()
	d.parts = append(d.parts, tracedComplaint(), cachedComplaint())
	for i, c := range d.parts {
		if c.code = 7; i < 2 {
			c.byLine[i] = "seen"
		}
	}
	return tm.Abort(d)
}

func TestErrorFromAConstructorKeepsItsContents(t *testing.T) {
	onlyComplaint = nil
	want := []*complaint{{code: 7, byLine: map[int]string{0: "seen"}}, {code: 7, byLine: map[int]string{1: "seen"}}, {code: 7}, {}}
	expect(t, "the parts, of which the last is shared", refuseWithDossier().(*dossier).parts, want)
}

//tm:atomic
func (c *complaint) escalate() {
	if c.code++; c.code < 0 {
		tm.Abort(nil)
	}
	c.byLine[c.code] = "escalated"
}

//tm:atomic
func escalated() error {
	c := newComplaint()
	c.escalate()
	return tm.Abort(c)
}

//tm:atomic
func escalatedPlainly() error {
	c := new(complaint)
	//tm:atomic
	if c.code++; c.code < 0 {
		tm.Abort(nil)
	}
	return tm.Abort(c)
}

func TestParentReadsWhatAnUndoneChildMade(t *testing.T) {
	for _, withMap := range []bool{false, true} {
		codes := make([]int, 200)
		//tm:split
		for i := range codes {
			for j := 0; j < 20_000 && codes[i] == 0; j++ {
			}
			//tm:atomic
			if withMap {
				codes[i] = len(escalated().(*complaint).byLine)
			} else {
				codes[i] = escalatedPlainly().(*complaint).code
			}
		}
		expect(t, "the codes", codes, slices.Repeat([]int{1}, len(codes)))
	}
}
