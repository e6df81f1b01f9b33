//go:build gotm

package compose

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

var errRefused = errors.New("refused")

type (
	overdraft struct{ by int }
	errorCode int
	errorList []string
)

func (*overdraft) Error() string { return "overdraft" }
func (errorCode) Error() string  { return "code" }
func (errorList) Error() string  { return "list" }

// Each of these adds one to *p, and returns the sum and err.

//tm:atomic(rollback)
func addBriefly(p *int, err error) (int, error) {
	*p++
	return *p, err
}

//tm:atomic(rollback)
func addGenerically[E error](p *int, err E) (int, E) {
	*p++
	return *p, err
}

var rollbackShapes = map[string]func(p *int, err error) (int, error){
	"function": addBriefly,
	"generic":  addGenerically[error],
	"called": func(p *int, err error) (n int, got error) {
		//tm:atomic
		n, got = addBriefly(p, err)
		return n, got
	},
	"deferred result": addAndDefer,
	"bare return":     addAndReturnBare,
	"block": func(p *int, err error) (int, error) {
		//tm:atomic(rollback)
		{
			*p++
			return *p, err
		}
	},
	"statement": func(p *int, err error) (int, error) {
		//tm:atomic(rollback)
		if *p++; err != nil {
			return *p, err
		}
		return *p, nil
	},
	"block with a bare return": func(p *int, err error) (n int, got error) {
		set := func() { got = err }
		//tm:atomic(rollback)
		{
			*p++
			n = *p
			set()
			return
		}
	},
	"blank result": func(p *int, err error) (n int, _ error) {
		//tm:atomic(rollback)
		{
			if *p++; err != nil {
				return *p, err
			}
			n = *p
			return
		}
	},
	"block in it": func(p *int, err error) (n int, got error) {
		//tm:atomic(rollback)
		{
			//tm:atomic
			{
				*p++
				n, got = *p, err
				return
			}
		}
	},
	"block around it": func(p *int, err error) (int, error) {
		//tm:atomic
		{
			//tm:atomic(rollback)
			{
				*p++
				return *p, err
			}
		}
	},
	"loop over a function": func(p *int, err error) (int, error) {
		//tm:atomic(rollback)
		for step := range slices.Values([]int{1, 5}) {
			*p += step
			return *p, err
		}
		return 0, nil
	},
	"split": func(p *int, err error) (int, error) {
		//tm:atomic(rollback)
		{
			//tm:split
			for i := range 8 {
				if *p += i % 2; i == 2 {
					return *p, err
				}
			}
		}
		return 0, nil
	},
	"alternative": func(p *int, err error) (int, error) {
		//tm:atomic(rollback)
		{
			tm.Retry()
		}
		//tm:orelse
		{
			*p++
			return *p, err
		}
	},
	"open": func(p *int, err error) (int, error) {
		//tm:atomic(open, rollback)
		{
			*p++
			return *p, err
		}
	},
}

//tm:atomic(rollback)
func addAndDefer(p *int, err error) (n int, got error) {
	defer func() { got = err }()
	*p++
	return *p, errors.New("to be replaced")
}

//tm:atomic(rollback)
func addAndReturnBare(p *int, err error) (n int, got error) {
	*p++
	n, got = *p, err
	return
}

func TestRollbackUndoesOnAnErrorAndKeepsTheResults(t *testing.T) {
	for name, add := range rollbackShapes {
		for err, want := range map[error]int{nil: 8, errRefused: 7} {
			p, outer := new(7), new(0)
			if n, got := add(p, err); n != 8 || got != err || *p != want {
				t.Errorf("%s, given %v: returned %d, %v and left %d", name, err, n, got, *p)
			}
			var n int
			var got error
			//tm:atomic
			{
				*p, *outer = 7, 1
				n, got = add(p, err)
			}
			if n != 8 || got != err || *p != want || *outer != 1 {
				t.Errorf("nested %s, given %v: returned %d, %v and left %d, %d", name, err, n, got, *p, *outer)
			}
		}
	}
}

//tm:atomic(rollback)
func addWithList(p *int, err errorList) errorList {
	*p++
	return err
}

//tm:atomic(rollback)
func addWithCode(p *int, err errorCode) errorCode {
	*p++
	return err
}

//tm:atomic(rollback)
func withdraw(balance *int, n int) *overdraft {
	if *balance -= n; *balance < 0 {
		err := new(overdraft)
		err.by = -*balance
		return err
	}
	return nil
}

func TestRollbackKnowsEveryTypeOfError(t *testing.T) {
	p := new(0)
	addWithList(p, nil)
	addWithCode(p, 0)
	addGenerically(p, (*overdraft)(nil))
	if *p != 3 {
		t.Fatalf("%d of 3 with no error committed", *p)
	}
	addWithList(p, errorList{})
	addWithCode(p, 2)
	addGenerically(p, new(overdraft))
	addBriefly(p, (*overdraft)(nil)) // which its caller sees as an error
	if err := withdraw(p, 5); *p != 3 || err == nil || err.by != 2 {
		t.Errorf("left %d and returned %+v", *p, err)
	}
}

//tm:atomic(rollback)
func addAndAbort(p *int) (int, error) {
	*p++
	return 5, tm.Abort(errRefused)
}

func TestAbortKeepsItsMeaningUnderRollback(t *testing.T) {
	p := new(0)
	if n, err := addAndAbort(p); n != 0 || err != errRefused || *p != 0 {
		t.Errorf("returned %d, %v and left %d", n, err, *p)
	}
}

func TestRollbackDropsHooksDefersAndLocals(t *testing.T) {
	local, ran := 0, 0
	err := func() error {
		//tm:atomic(rollback)
		{
			local++
			tm.OnCommit(func() { ran++ })
			defer func() { ran++ }()
			return fmt.Errorf("at %d: %w", local, errRefused)
		}
	}()
	if local != 0 || ran != 0 || err.Error() != "at 1: refused" {
		t.Errorf("local %d, %d ran, error %v", local, ran, err)
	}
}

func TestRollbackOfAnIrrevocableTransactionPanics(t *testing.T) {
	c := make(chan int, 1)
	c <- 1
	value := harness.PanicOf(func() {
		_ = func() error {
			//tm:atomic(relaxed, rollback)
			{
				<-c
				return errRefused //gotm:ignore tmirrevocable on purpose
			}
		}()
	})
	if text := fmt.Sprint(value); !strings.Contains(text, "rollback") || !strings.Contains(text, "rollback_test.go") {
		t.Errorf("panicked with %v", value)
	}
}
