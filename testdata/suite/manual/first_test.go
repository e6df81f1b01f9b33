//go:build gotm

package main

import (
	"fmt"
	"sync"

	_ "github.com/gotm-dev/gotm/runtime/guard"
)

type Account struct{ Balance int }

//tm:atomic
func Transfer(from, to *Account, n int) {
	from.Balance -= n
	to.Balance += n
}

func main() {
	a, b := &Account{100}, &Account{100}
	var wg sync.WaitGroup
	for range 1000 {
		wg.Go(func() { Transfer(a, b, 1) })
		wg.Go(func() { Transfer(b, a, 1) })
	}
	wg.Wait()

	//tm:atomic
	total := a.Balance + b.Balance
	fmt.Println(total)
}

func Example_firstProgram() {
	main()
	// Output: 200
}
