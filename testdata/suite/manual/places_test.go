//go:build gotm

package main_test

import (
	"fmt"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type Account struct {
	Place   tm.Place
	Balance int
}

//tm:isolated(from, to)
func Transfer(from, to *Account, n int) {
	from.Balance -= n
	to.Balance += n
	fmt.Println("moved", n)
}

//tm:isolated(*)
func Total(all []*Account) (sum int) {
	for _, a := range all {
		sum += a.Balance
	}
	return sum
}

func Example_places() {
	a, b := &Account{1, 10}, &Account{2, 10}
	Transfer(a, b, 3)
	fmt.Println(a.Balance, Total([]*Account{a, b}))
	// Output:
	// moved 3
	// 7 20
}
