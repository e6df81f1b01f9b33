package mixed

import "lib"

type point struct {
	x int // want x:""
	y int // want y:""
}

type account struct {
	balance int         // want balance:""
	limit   int         // want limit:""
	history map[int]int // want history:""
	audits  int         // want audits:""
	at      point
	//tm:strong
	flag bool
}

func (a *account) forget() { delete(a.history, 0) }

//tm:atomic
func (a *account) deposit() {
	a.balance += a.limit + a.history[0] // want `history is read under //tm:atomic here, and written under //tm:isolated at mixed.go:20`
	a.audits += 0
	a.at.x++
	a.flag = true
}

//tm:isolated(a)
func (a *account) audit(b *lib.Box) {
	_ = a.balance // want `balance is read under //tm:isolated here, and written under //tm:atomic at mixed.go:24`
	_ = b.Count   // want `Count is read under //tm:isolated here, and written under //tm:atomic at lib.go:`
	_, _, _ = a.limit, a.at.y, a.flag
	a.forget()
	var own account
	own.limit = 1
	//tm:atomic
	a.audits++
}

var cells [8]int // want cells:""

//tm:atomic
func first() { cells[0]++ }

//tm:isolated(i)
func other(i int) { cells[1+i]++ }
