package main

import (
	"github.com/gotm-dev/gotm/runtime/tm"

	"mistakes/stock"
)

type soldOut struct{}

func (*soldOut) Error() string { return "sold out" }

var left int

func block() error {
	//tm:atomic
	if left--; left < 0 {
		return tm.Abort(stock.ErrEmpty) // want `drops its error here: control goes on below.*rollback`
	}
	return nil
}

func assigned() (err error) {
	//tm:atomic
	{
		err = tm.Abort(stock.ErrEmpty) // want `control goes on below`
	}
	return err
}

//tm:atomic
func concrete() *soldOut {
	tm.Abort(&soldOut{}) // want `the function returns nil`
	return nil
}

func throughAHelper(s *stock.Shelf) error {
	//tm:atomic
	if err := stock.Remove(s); err != nil { // want `the tm.Abort at stock/stock.go:45`
		return err
	}
	return nil
}

//tm:atomic
func function(s *stock.Shelf) error {
	if left < 0 {
		return tm.Abort(stock.ErrEmpty)
	}
	return stock.Remove(s)
}

func last(s *stock.Shelf) error {
	//tm:atomic
	{
		if err := function(s); err != nil {
			return tm.Abort(err)
		}
		return nil
	}
}

func onlyUndoes() error {
	//tm:atomic
	tm.Abort(nil)
	//tm:atomic
	_ = tm.Abort(stock.ErrEmpty)
	return nil
}
