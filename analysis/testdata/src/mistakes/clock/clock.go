package main

import (
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"

	"mistakes/stock"
)

type lease struct {
	expires time.Time
	held    bool
}

//tm:atomic
func (l *lease) direct() {
	if time.Now().Before(l.expires) {
		tm.Retry() // want `depends on the clock, which is read at clock.go:18:5.*RetryUntil`
	}
}

//tm:atomic
func (l *lease) early() {
	now := time.Now()
	if !l.held || now.After(l.expires) {
		return
	}
	tm.Retry() // want `depends on the clock`
}

//tm:atomic
func imported(s *stock.Shelf) {
	if stock.Fresh(s) {
		tm.Retry() // want `stock/stock.go:59`
	}
}

func (l *lease) take() bool {
	if l.held {
		return false
	}
	l.held, l.expires = true, time.Now().Add(time.Hour)
	return true
}

//tm:atomic
func (l *lease) onlyStamps() {
	if !l.take() {
		tm.Retry()
	}
}
