package main

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"

	"mistakes/stock"
)

type queue struct {
	items []int
	ready bool
	waits int
	stop  atomic.Bool
}

func (q *queue) empty() bool { return len(q.items) == 0 }

//tm:atomic
func (q *queue) spins() {
	for !q.ready { // want `no other goroutine's write.*tm.Retry`
	}
}

//tm:atomic(relaxed)
func (q *queue) polls(s *stock.Shelf) {
	for tries := 0; q.empty(); tries++ { // want `does not change its condition`
		time.Sleep(time.Second)
	}
	for { // want `does not change its condition`
		if n := len(q.items); n > 0 {
			break
		}
		runtime.Gosched()
	}
	for s.Get() == 0 { // want `does not change its condition`
	}
	stock.Await(s) // want `the loop at stock/stock.go:62:2`
}

//tm:atomic
func (q *queue) worker() {
	for { // want `never commits; move //tm:atomic inside the loop`
		if q.empty() {
			tm.Retry()
		}
		q.items = q.items[1:]
	}
}

//tm:atomic(relaxed)
func (q *queue) ends(deadline time.Time) {
	for q.empty() {
		tm.Retry()
	}
	for !q.empty() {
		q.items = q.items[1:]
	}
	for i := 0; i < len(q.items); i++ {
	}
	for time.Now().Before(deadline) {
	}
	for !q.stop.Load() {
	}
	n, done := 0, false
	for !done {
		if n++; n > 3 {
			done = true
		}
	}
	for {
		if n--; n < 0 {
			return
		}
	}
}

func (q *queue) outside() {
	for {
		//tm:atomic
		q.ready = true
	}
}

//tm:atomic
func (q *queue) counts(p *int) {
	for !q.ready { // want `does not change its condition`
		q.waits++
	}
	for q.waits < 3 {
		q.waits++
	}
	for *p < 3 {
		q.waits++
	}
}
