//go:build gotm

package main

import "fmt"

//tm:atomic
func Credit(to *Account, n int) {
	to.Balance += n
}

func ExampleCredit() {
	a := &Account{1}
	Credit(a, 2)
	fmt.Println(a.Balance)
	// Output: 3
}

type Gauge struct {
	//tm:strong
	Level int
}

func Drain(g *Gauge, limit int) {
	if g.Level > limit { // never sees half a transaction
		g.Level-- // one transaction; wakes a tm.Retry that read Level
	}
}

func ExampleDrain() {
	g := &Gauge{Level: 3}
	Drain(g, 2)
	Drain(g, 2)
	fmt.Println(g.Level)
	// Output: 2
}

type Shop struct {
	receipts int
	items    [2]struct {
		price, lastReceipt int
		history            []int
	}
}

func reprice(history []int) int { return history[len(history)-1] + 1 }

//tm:atomic
func (s *Shop) Sell(item int) {
	receipt := s.receipts // line 21
	s.items[item].price = reprice(s.items[item].history)
	s.items[item].lastReceipt = receipt
	s.receipts = receipt + 1
}

func ExampleShop_Sell() {
	s := &Shop{receipts: 7}
	s.items[1].history = []int{4}
	s.Sell(1)
	fmt.Println(s.receipts, s.items[1].price, s.items[1].lastReceipt)
	// Output: 8 5 7
}
