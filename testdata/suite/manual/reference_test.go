//go:build gotm

package main

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/runtime/tm"
)

func Example_statements() {
	hits, key := map[string]int{}, "a"

	//tm:atomic
	hits[key]++

	//tm:atomic
	n := len(hits) // n stays in scope

	//tm:atomic
	if hits[key] > 100 {
		delete(hits, key)
	}

	fmt.Println(n, hits)
	// Output: 1 map[a:1]
}

func Example_relaxed() {
	account, alerts := &Account{1}, make(chan *Account, 2)

	//tm:atomic(relaxed)
	if account.Balance--; account.Balance == 0 {
		alerts <- account // irrevocable from here on, and only on this path
	}

	fmt.Println(len(alerts))
	// Output: 1
}

var lastID int

//tm:atomic(open)
func NextID() int {
	lastID++
	return lastID
}

func ExampleNextID() {
	lastID = 0
	//tm:atomic
	{
		NextID()
		tm.Abort(nil)
	}
	fmt.Println(lastID)
	// Output: 1
}

var attempts atomic.Int64

//tm:pure
func countAttempt() { attempts.Add(1) }

func Example_pure() {
	//tm:atomic
	{
		countAttempt()
		tm.Abort(nil)
	}
	fmt.Println(attempts.Load() > 0)
	// Output: true
}

// Cheapest looks at every price, but depends only on the one that it raises.
//
//tm:atomic
func Cheapest(prices []int) (best int) {
	for i := range prices {
		if tm.FastRead(&prices[i]) < tm.FastRead(&prices[best]) {
			best = i
		}
	}
	prices[best]++
	return best
}

func ExampleCheapest() {
	prices := []int{3, 1, 2}
	fmt.Println(Cheapest(prices), prices)
	// Output: 1 [3 2 2]
}

func Example_privatization() {
	inbox := &struct{ pending []string }{[]string{"hello"}}

	var batch []string
	//tm:atomic
	batch, inbox.pending = inbox.pending, nil

	fmt.Println(batch) // no transaction can still be using it
	// Output: [hello]
}

func Example_mutexAtCommit() {
	var forgotten, deferred sync.Mutex
	//tm:atomic
	forgotten.Lock()
	//tm:atomic
	{
		deferred.Lock()
		defer deferred.Unlock()
	}
	fmt.Println(forgotten.TryLock(), deferred.TryLock())
	// Output: true false
}
