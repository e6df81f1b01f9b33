package main

import (
	"github.com/gotm-dev/gotm/runtime/tm"

	"mistakes/stock"
)

var ready bool

func forgotten() {
	if !ready {
		tm.Retry() // want `tm.Retry panics outside a transaction, and no transaction reaches`
	}
}

func helper() { tm.Retry() }

func asAValue() { tm.Retry() }

type waiter interface{ wait() }

type gate struct{}

func (gate) wait() { tm.Retry() }

func (gate) started() {
	tm.Retry() // want `no transaction reaches`
}

//tm:atomic
func atomically(f func(), w waiter) {
	f()
	w.wait()
	helper()
	tm.OnCommit(func() {
		tm.Abort(nil) // want `a hook or a goroutine is no part`
	})
}

func main() {
	forgotten()
	go gate{}.started()
	atomically(asAValue, gate{})
	atomically(func() { tm.Abort(nil) }, nil)
	s := new(stock.Shelf)
	stock.Remove(s) // want `this calls tm.Abort at stock/stock.go:45:10, which panics`
	//tm:atomic
	stock.Remove(s)
	s.Sell()
}
