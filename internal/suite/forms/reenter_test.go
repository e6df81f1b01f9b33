//go:build gotm

package forms

import (
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/gotm-dev/gotm/internal/suite/harness"
	"github.com/gotm-dev/gotm/runtime/tm"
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

var (
	countByValue                              = countPlainly
	countByInterface interface{ Count() int } = counting{}
)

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
		"value": func() {
			//tm:atomic
			{
				countByValue()
				tm.Abort(nil)
			}
		},
		"interface": func() {
			//tm:atomic
			{
				countByInterface.Count()
				tm.Abort(nil)
			}
		},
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
