package main

import (
	"errors"
	"fmt"

	"github.com/gotm-dev/gotm/runtime/tm"
)

var errFunds = errors.New("no funds")

type account struct {
	balance, refused int
	notes            map[int]string
}

type short struct{ by int }

func (*short) Error() string { return "short" }

//tm:atomic
func pay(from, to *account, n int) error {
	to.balance += n
	if from.balance < n {
		return errFunds // want `commits the write at rollback.go:23:2.*rollback`
	}
	from.balance -= n
	return nil
}

//tm:atomic(snapshot)
func payAll(from *account, all []*account) (int, error) {
	for _, to := range all {
		if err := checksFirst(from, to, 1); err != nil {
			return 0, err // want `commits the write`
		}
	}
	return len(all), nil
}

func (a *account) add(n int) { a.balance += n }

func block(a *account) *short {
	//tm:atomic
	{
		a.add(-1)
		if a.balance >= 0 {
			return nil
		}
		return &short{1} // want `commits the write`
	}
}

//tm:atomic
func Twice(a, b *account) error {
	if err := checksFirst(a, b, 1); err != nil {
		return err
	}
	err := checksFirst(a, b, 1)
	if err != nil {
		return fmt.Errorf("second: %w", err) // want `commits the write at rollback.go:56`
	}
	return nil
}

//tm:atomic
func checksFirst(from, to *account, n int) error {
	if from.notes == nil {
		from.notes = map[int]string{}
	}
	scratch := map[int]int{}
	scratch[0]++
	n++
	if from.balance < n {
		return errFunds
	}
	from.balance, to.balance = from.balance-n, to.balance+n
	return nil
}

//tm:atomic
func aborts(a *account) error {
	if a.balance--; a.balance < 0 {
		return tm.Abort(errFunds)
	}
	return nil
}

//tm:atomic
func countsAndPutsBack(a *account) error {
	if a.balance--; a.balance < 0 {
		a.balance++
		a.refused++
		return errFunds
	}
	return nil
}

//tm:atomic
func firstThatCan(all []*account) error {
	for _, a := range all {
		if a.balance == 0 {
			continue
		}
		a.balance--
		return nil
	}
	return errFunds
}

//tm:atomic
func searches(all []*account) error {
	found := false
	for _, a := range all {
		if a.balance == 0 {
			continue
		}
		a.balance--
		found = true
	}
	if !found {
		return errFunds
	}
	return nil
}

func (a *account) debit() error {
	if a.balance--; a.balance < 0 {
		return errFunds
	}
	return nil
}

//tm:atomic
func throughAHelper(a *account) error {
	return a.debit() // want `commits the write at rollback.go:128`
}

//tm:atomic
func abortsForItsHelper(a *account) error {
	if err := a.debit(); err != nil {
		return tm.Abort(err)
	}
	return nil
}

func leavesAnError(a *account) (err error) {
	//tm:atomic
	if a.balance--; a.balance < 0 {
		err = errFunds // want `this sets an error`
	}
	return err
}

//tm:atomic(rollback)
func rollsBack(a *account) error {
	if a.balance--; a.balance < 0 {
		return errFunds
	}
	return a.debit()
}

func (a *account) tidy() {
	if len(a.notes) > 9 {
		clear(a.notes)
	}
}

//tm:atomic
func tidiesFirst(a *account) error {
	if a.tidy(); a.balance < 0 {
		return errFunds
	}
	return nil
}

func refusal(n int) error { return fmt.Errorf("%d is too much", n) }

func (a *account) check() error {
	if a.balance < 0 {
		return refusal(a.balance)
	}
	return nil
}

//tm:atomic
func checksLast(a *account) error {
	a.balance--
	return a.check() // want `commits the write`
}

//tm:atomic
func onlyCounts(a *account) error {
	a.refused++
	return refusal(1)
}
