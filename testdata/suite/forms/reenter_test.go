//go:build gotm

package forms

import (
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// Plain code that a transaction calls may begin another, which must nest although
// its short form has no descriptor to tell it so.

var counted int

//tm:atomic
func count() int {
	counted++
	return counted
}

//tm:atomic
func readCount() int { return counted }

//tm:pure
func countPlainly() int { return count() }

//tm:pure
func readCountPlainly() int { return readCount() }

// These touch no memory themselves, and so need no clones.
func countThroughHelper() int { return countPlainly() }

func readThroughHelper(p *int) int { return readPlainly(p) }

//tm:pure
func readPlainly(p *int) int { return *p }

type helping struct{}

func (helping) Count() int { return countThroughHelper() }

type counting struct{}

//tm:pure
func (counting) Count() int { return count() }

//tm:atomic
func (counting) String() string { return fmt.Sprint(count()) }

// inNewProcess runs f where no transaction has run yet: the runtime remembers
// whether any has called plain code.
func inNewProcess(t *testing.T, f func()) {
	const key = "FORMS_CHILD"
	if child := os.Getenv(key); child != "" {
		if child == t.Name() {
			f()
		}
		return
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), key+"="+t.Name())
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

type counter interface{ Count() int }

//tm:atomic
func callAndAbort(f func() int) {
	f()
	tm.Abort(nil)
}

//tm:atomic
func countAndUndo(c counter) {
	c.Count()
	tm.Abort(nil)
}

func TestShortFormInPlainCodeIsUndone(t *testing.T) {
	for name, undone := range map[string]func(){
		"pure": func() {
			//tm:atomic
			{
				countPlainly()
				tm.Abort(nil)
			}
		},
		"owner": func() {
			//tm:atomic
			{
				ownings++
				countPlainly()
				tm.Abort(nil)
			}
		},
		"buffered": func() {
			//tm:atomic
			{
				harness.KeepBuffered()
				ownings++
				countPlainly()
				tm.Abort(nil)
			}
		},
		"value":               func() { callAndAbort(countPlainly) },
		"method_value":        func() { callAndAbort(counting{}.Count) },
		"interface":           func() { countAndUndo(counting{}) },
		"promoted":            func() { countAndUndo(&struct{ counting }{}) },
		"helper_by_value":     func() { callAndAbort(countThroughHelper) },
		"helper_by_interface": func() { countAndUndo(helping{}) },
		"fmt": func() {
			//tm:atomic
			{
				_ = fmt.Sprint(counting{})
				tm.Abort(nil)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			inNewProcess(t, func() {
				if undone(); counted != 0 {
					t.Errorf("counted %d, want 0", counted)
				}
			})
		})
	}
}

func TestShortFormInPlainCodeSeesBufferedWrites(t *testing.T) {
	var read, after int
	//tm:atomic
	{
		harness.KeepBuffered()
		counted = 10
		read, after = readCountPlainly(), countPlainly()
	}
	if read != 10 || after != 11 || counted != 11 {
		t.Errorf("got %d, %d and %d, want 10, 11 and 11", read, after, counted)
	}
}

func TestReadsOfShortFormInPlainCodeAreTracked(t *testing.T) {
	counted = 0
	rival := harness.NewRival(func() { count() })
	var first, second int
	//tm:atomic
	{
		first = readCountPlainly()
		rival.Strike()
		second = readCountPlainly()
	}
	if rival.Wait(); first != second {
		t.Errorf("one transaction read %d and then %d", first, second)
	}
}

//tm:atomic
func countAndStore(s *state) int {
	s.a = countThroughHelper()
	return s.a
}

//tm:atomic
func storeAndReadPlainly(s *state) int {
	s.a = 5
	return readThroughHelper(&s.a)
}

func TestHelperDoesNotHidePureFunction(t *testing.T) {
	counted = 0
	if got := countAndStore(new(state)); got != 1 || counted != 1 {
		t.Errorf("got %d, and counted %d; want 1 for both", got, counted)
	}
	checkExamples(t, []example{{"it sees the transaction's writes", storeAndReadPlainly, state{}, state{a: 5}, 5}})
}
