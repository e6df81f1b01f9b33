//go:build gotm

package places

import (
	"errors"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
)

var errFunds = errors.New("no funds")

//tm:isolated(from, to)
//tm:atomic
func pay(from, to *account, n int) error {
	to.balance += n
	if from.balance -= n; from.balance < 0 {
		return tm.Abort(errFunds)
	}
	return nil
}

func payInStatement(from *account) error {
	//tm:isolated(from)
	//tm:atomic
	{
		from.balance--
		return tm.Abort(errFunds)
	}
}

func TestAtomicInsideIsolated(t *testing.T) {
	a, b := &account{place: 1, balance: 5}, &account{place: 2}
	if first, second := pay(a, b, 3), pay(a, b, 3); first != nil || second != errFunds {
		t.Errorf("payments gave %v and %v", first, second)
	}
	if err := payInStatement(a); err != errFunds {
		t.Errorf("the statement gave %v", err)
	}
	//tm:isolated(a, b)
	//tm:atomic
	left, right := a.balance, b.balance
	if left != 2 || right != 3 {
		t.Errorf("balances %d and %d, want 2 and 3", left, right)
	}
}

//tm:isolated(a)
//tm:atomic
func reachOut(a, b *account) { a.balance++; b.balance++ }

func TestLocalityInsideAtomic(t *testing.T) {
	a, b := &account{place: 1}, &account{place: 2}
	for name, use := range map[string]func(){
		"function": func() { reachOut(a, b) },
		"method": func() {
			//tm:isolated(a)
			{
				//tm:atomic
				b.deposit()
			}
		},
		"copy": func() {
			c := *b
			//tm:isolated(a)
			//tm:atomic
			a.balance = c.balance + 1
		},
		"walk": func() {
			first := &account{place: 1, partner: b}
			//tm:isolated(a)
			//tm:atomic
			for x := first; x != nil; x = x.partner {
			}
		},
	} {
		if violation(use) == nil || a.balance+b.balance != 0 {
			t.Errorf("%s: used a place that is not held", name)
		}
	}
}

var entered int

//tm:isolated(1)
func isolatedFunction() { entered++ }

//tm:isolated(1)
//tm:atomic
func isolatedAndAtomic() { entered++ }

type door struct{}

//tm:isolated(*)
func (door) open() { entered++ }

//tm:atomic
func inTransaction(f func()) { f() }

func TestIsolatedInsideAtomicPanics(t *testing.T) {
	var opener interface{ open() } = door{}
	for name, f := range map[string]func(){
		"function": isolatedFunction,
		"both":     isolatedAndAtomic,
		"method":   func() { opener.open() },
		"statement": func() {
			//tm:isolated(1)
			{
				defer func() { entered++ }()
				entered++
			}
		},
	} {
		entered = 0
		err, _ := panicOf(func() { inTransaction(f) }).(error)
		if err == nil || !strings.Contains(err.Error(), "cannot enter a //tm:isolated section") || entered != 0 {
			t.Errorf("%s: entered %d times, and panicked with %v", name, entered, err)
		}
	}
}

func TestIsolatedAfterCommit(t *testing.T) {
	entered = 0
	//tm:atomic
	tm.OnCommit(isolatedFunction)
	if entered != 1 {
		t.Errorf("entered %d times", entered)
	}
}

type meter struct {
	place tm.Place
	//tm:strong
	level int
}

func TestStrongInsideIsolated(t *testing.T) {
	m, other := &meter{place: 1}, &meter{place: 2}
	err := violation(func() {
		//tm:isolated(m)
		{
			m.level += m.level + 1
			other.level++
		}
	})
	if err == nil || m.level != 1 || other.level != 0 {
		t.Errorf("levels %d and %d after %v", m.level, other.level, err)
	}
}
