package main

import (
	"encoding/json"
	"net/http"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type inbox struct {
	Items  []int
	closed bool
}

//tm:atomic
func (in *inbox) put(n int) {
	if !in.closed {
		in.Items = append(in.Items, n)
	}
}

func privateByAFlag() {
	in := new(inbox)
	go in.put(1)
	json.Marshal(in) // want `in is read outside`
	//tm:atomic
	in.closed = true
	in.Items = nil
}

func (in *inbox) ServeHTTP(http.ResponseWriter, *http.Request) { in.put(1) }

func besideAServer() {
	in := new(inbox)
	go func() {
		println(len(in.Items)) // want `in.Items is read outside`
	}()
	http.ListenAndServe("", in)
}

func newInbox(filling bool) *inbox {
	in := new(inbox)
	if filling {
		go in.put(1)
	}
	return in
}

func notStarted() int { return len(newInbox(false).Items) }

//tm:atomic
func (in *inbox) await() {
	if len(in.Items) == 0 {
		tm.Retry()
	}
}

func afterACommit() {
	once, always := new(inbox), new(inbox)
	go once.put(1)
	go func() {
		for {
			always.put(1)
		}
	}()
	once.await()
	always.await()
	_ = once.Items
	_ = always.Items // want `always.Items is read outside`
}
