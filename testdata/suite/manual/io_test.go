//go:build gotm

package main

import (
	"fmt"
	"os"
)

//tm:atomic(io)
func Record(journal *os.File, to *Account, n int) error {
	if _, err := fmt.Fprintln(journal, "deposit", n); err != nil {
		return err
	}
	to.Balance += n
	return journal.Sync()
}

func ExampleRecord() {
	journal, err := os.CreateTemp("", "journal")
	if err != nil {
		panic(err)
	}
	defer os.Remove(journal.Name())

	account := new(Account)
	fmt.Println(Record(journal, account, 5))
	journal.Close()
	fmt.Println(Record(journal, account, 7) != nil)

	text, _ := os.ReadFile(journal.Name())
	fmt.Print(account.Balance, " ", string(text))
	// Output:
	// <nil>
	// true
	// 5 deposit 5
}
