//go:build gotm

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

//tm:atomic(rollback)
func WithdrawBy(deadline time.Time, from *Account, n int) error {
	if from.Balance -= n; from.Balance < 0 {
		tm.RetryUntil(deadline) // returns only once the time has come
		return ErrFunds
	}
	return nil
}

func TestWithdrawBy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, deadline := &Account{5}, time.Now().Add(time.Hour)
		time.AfterFunc(time.Minute, func() { Transfer(&Account{5}, a, 5) })
		if err := WithdrawBy(deadline, a, 8); err != nil {
			t.Fatal(err)
		}
		//tm:atomic
		if err := WithdrawBy(deadline, a, 8); !errors.Is(err, ErrFunds) || a.Balance != 2 {
			t.Fatalf("got %v, and %d is left", err, a.Balance)
		}
	})
}

type Desk struct {
	free int
	line []*bool
}

func (d *Desk) Enter() {
	turn := new(bool)
	//tm:atomic
	if d.free > 0 {
		d.free, *turn = d.free-1, true
	} else {
		d.line = append(d.line, turn)
	}
	//tm:atomic
	if !*turn {
		tm.Retry()
	}
}

//tm:atomic
func (d *Desk) Leave() {
	if len(d.line) > 0 {
		*d.line[0], d.line = true, d.line[1:]
	} else {
		d.free++
	}
}

func TestDeskServesInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, served := &Desk{free: 1}, make(chan int, 4)
		visit := func(i int) {
			d.Enter()
			served <- i
			d.Leave()
		}
		d.Enter()
		for i := range 3 {
			go visit(i)
			synctest.Wait()
		}
		d.Leave()
		visit(3) // it comes before any of them has woken
		for want := range 4 {
			if got := <-served; got != want {
				t.Errorf("served %d in place of %d", got, want)
			}
		}
	})
}

type Counts struct{ Failures, Waiters int }

//tm:atomic
func (c *Counts) Pay(from, to *Account, n int) error {
	err := Pay(from, to, n) // undoes only itself
	if err != nil {
		c.Failures++
	}
	return err
}

//tm:atomic
func (c *Counts) addWaiters(n int) { c.Waiters += n }

func (c *Counts) Withdraw(from *Account, n int) {
	c.addWaiters(1)
	defer c.addWaiters(-1)
	Withdraw(from, n)
}

func TestCountsOutliveTheUndo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, a, b := new(Counts), &Account{5}, new(Account)
		expect := func(want Counts, balance int) {
			synctest.Wait()
			//tm:atomic
			if *c != want || b.Balance != balance {
				t.Errorf("got %+v and a balance of %d, want %+v and %d", *c, b.Balance, want, balance)
			}
		}
		go c.Withdraw(b, 3)
		_ = c.Pay(a, b, 6)
		expect(Counts{Failures: 1, Waiters: 1}, 0)
		_ = c.Pay(a, b, 4)
		expect(Counts{Failures: 1}, 1)
	})
}

type Journal struct{ pending []string }

//tm:atomic
func (j *Journal) Deposit(to *Account, n int) {
	to.Balance += n
	j.pending = append(j.pending, fmt.Sprintln("balance", to.Balance))
}

// Flush waits for entries and writes them. One goroutine calls it in a loop.
func (j *Journal) Flush(w io.Writer) error {
	var entries []string
	//tm:atomic
	if entries, j.pending = j.pending, nil; len(entries) == 0 {
		tm.Retry()
	}
	for _, entry := range entries {
		if _, err := io.WriteString(w, entry); err != nil {
			return err
		}
	}
	return nil
}

func ExampleJournal() {
	j, a := new(Journal), new(Account)
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() { j.Deposit(a, 1) })
	}
	wg.Wait()
	fmt.Println(j.Flush(os.Stdout))
	// Output:
	// balance 1
	// balance 2
	// balance 3
	// <nil>
}
