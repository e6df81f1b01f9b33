//go:build gotm

// These are the programs in the manual. A test one directory up checks
// that the pages show them as they stand here.
package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

var mu sync.Mutex

func LockedTransfer(from, to *Account, n int) {
	mu.Lock()
	defer mu.Unlock()
	from.Balance -= n
	to.Balance += n
}

func ExampleLockedTransfer() {
	a, b := &Account{10}, &Account{}
	LockedTransfer(a, b, 3)
	fmt.Println(a.Balance, b.Balance)
	// Output: 7 3
}

var ErrFunds = errors.New("insufficient funds")

//tm:atomic(rollback)
func Pay(from, to *Account, n int) error {
	to.Balance += n
	from.Balance -= n
	if from.Balance < 0 {
		return ErrFunds // both writes are undone
	}
	return nil
}

func ExamplePay() {
	a, b := &Account{10}, &Account{}
	fmt.Println(Pay(a, b, 11), a.Balance, b.Balance)
	// Output: insufficient funds 10 0
}

//tm:atomic(rollback)
func PayAll(from *Account, wages map[*Account]int) error {
	for to, n := range wages {
		if err := Pay(from, to, n); err != nil {
			return err // and so are the payments before it
		}
	}
	return nil
}

func ExamplePayAll() {
	firm, a, b := &Account{10}, &Account{}, &Account{}
	fmt.Println(PayAll(firm, map[*Account]int{a: 6, b: 6}), firm.Balance, a.Balance, b.Balance)
	fmt.Println(PayAll(firm, map[*Account]int{a: 6, b: 4}), firm.Balance, a.Balance, b.Balance)
	// Output:
	// insufficient funds 10 0 0
	// <nil> 0 6 4
}

//tm:atomic
func Deposit(to *Account, n int) {
	to.Balance += n
	fmt.Println("balance:", to.Balance)
}

func ExampleDeposit() {
	Deposit(&Account{1}, 2)
	// Output: balance: 3
}

//tm:atomic
func Withdraw(from *Account, n int) {
	if from.Balance < n {
		tm.Retry()
	}
	from.Balance -= n
}

func WithdrawEither(ctx context.Context, a, b *Account, n int) (err error) {
	//tm:atomic
	{
		Withdraw(a, n)
	}
	//tm:orelse
	{
		Withdraw(b, n)
	}
	//tm:orelse
	{
		err = tm.RetryContext(ctx)
	}
	return err
}

func ExampleWithdrawEither() {
	a, b := &Account{}, &Account{}
	go Transfer(&Account{5}, b, 5)
	fmt.Println(WithdrawEither(context.Background(), a, b, 5))

	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	fmt.Println(WithdrawEither(ctx, a, b, 5))
	// Output:
	// <nil>
	// context deadline exceeded
}
