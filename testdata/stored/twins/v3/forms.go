//go:build gotm

package main

import (
	"reflect"
	"sync"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type account struct {
	balance int
	owner   string
	history []int
	partner *account
	frozen  bool
}

func (a *account) covers(n int) bool { return a.balance >= n }

//tm:atomic
func transfer(from, to *account, n int) error {
	to.balance += n
	from.balance -= n
	if from.balance < 0 {
		return tm.Abort(errUndone)
	}
	return nil
}

//tm:atomic
func withdraw(a *account, n int) {
	if !a.covers(n) {
		tm.Retry()
	}
	a.balance -= n
}

//tm:atomic
func total(accounts ...*account) (sum int) {
	for _, a := range accounts {
		sum += a.balance
	}
	return sum
}

//tm:atomic
func note(a *account, n int) { a.history = append(a.history, n) }

//tm:atomic
func set[T any](p *T, v T) { *p = v }

//tm:atomic
func lookUp(m map[string]int, key string) (int, bool) {
	n, ok := m[key]
	return n, ok
}

// rename has no short path past its loop.
//
//tm:atomic
func rename(a *account, owner string) {
	if a.owner == owner {
		return
	}
	for at := a; at != nil; at = at.partner {
		at.owner = owner
	}
}

func shortForms() {
	a, b := &account{balance: 5, history: make([]int, 0, 1)}, &account{}
	check("short commit", transfer(a, b, 3) == nil && a.balance == 2 && b.balance == 3)
	check("short abort", transfer(a, b, 3) == errUndone && a.balance == 2 && b.balance == 3)
	check("short alias", transfer(a, a, 9) == nil && a.balance == 2)
	check("short read", total(a, b) == 5)
	func() {
		defer func() { check("short panic", recover() != nil && b.balance == 3) }()
		transfer(nil, b, 1)
	}()

	note(a, 1)
	note(a, 2) // has no room
	check("short append", reflect.DeepEqual(a.history, []int{1, 2}))

	var wide [40]int
	set(&wide, [40]int{39: 1})
	set(&a.partner, b)
	set(&a.owner, "ann")
	check("short generic", wide[39] == 1 && a.partner == b && a.owner == "ann")
	rename(a, "ann")
	check("short early return", b.owner == "")
	rename(a, "bo")
	check("short overrun", a.owner == "bo" && b.owner == "bo")

	ages := map[string]int{"ann": 30}
	age, known := lookUp(ages, "ann")
	_, stray := lookUp(ages, "bo")
	check("short lookup", age == 30 && known && !stray)

	//tm:atomic
	sum := a.balance + b.balance
	//tm:atomic
	{
		a.balance, b.balance = b.balance, a.balance
	}
	check("short statements", sum == 5 && a.balance == 3 && b.balance == 2)
}

// overhaul follows a write, so under the default engine its owner's copy runs.
func overhaul(a, partner *account, visits map[string]int) {
	a.balance++
	a.partner = partner
	a.owner += "!"
	a.frozen = true
	visits[a.owner]++
	visits["old"] += 2
	history := a.history
	for i := range history {
		history[i] *= 2
	}
}

//tm:atomic
func tryOverhaul(a, partner *account, visits map[string]int, keep bool) {
	a.balance++
	overhaul(a, partner, visits)
	if !keep {
		tm.Abort(nil)
	}
}

func ownersCopies() {
	a, b, visits := &account{owner: "ann", history: []int{1, 2, 3}}, &account{}, map[string]int{"old": 1}
	tryOverhaul(a, b, visits, false)
	check("an owner is undone", reflect.DeepEqual(a, &account{owner: "ann", history: []int{1, 2, 3}}) &&
		reflect.DeepEqual(visits, map[string]int{"old": 1}))
	tryOverhaul(a, b, visits, true)
	check("an owner commits", reflect.DeepEqual(a, &account{2, "ann!", []int{2, 4, 6}, b, true}) &&
		reflect.DeepEqual(visits, map[string]int{"old": 3, "ann!": 1}))
}

// contention has short forms meet each other, readers, and a sleeper that the last must wake.
func contention() {
	const workers, rounds = 4, 2000
	a, b := &account{balance: workers * rounds}, &account{}
	var wg sync.WaitGroup
	for range workers {
		wg.Go(func() {
			for range rounds {
				check("a consistent sum", total(a, b) == workers*rounds && transfer(a, b, 1) == nil)
			}
		})
	}
	withdraw(b, workers*rounds)
	wg.Wait()
	check("contention", a.balance == 0 && b.balance == 0)
}

var tickets int

//tm:atomic
func issue() { tickets++ }

// issuePlainly enters a transaction that has a short form from plain code.
//
//tm:pure
func issuePlainly() { issue() }

func reentry() {
	//tm:atomic
	{
		issuePlainly()
		tm.Abort(nil)
	}
	check("a transaction under a pure function is nested", tickets == 0)
}
