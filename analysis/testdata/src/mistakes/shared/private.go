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

//tm:atomic
func (in *inbox) flush() {
	items := in.Items
	tm.OnCommit(func() { println(items[0]) })
	items[0], in.Items = 0, nil
}

//tm:atomic
func startsAtTheCommit() {
	job := new(int)
	go func() { println(*job) }()
	*job = 1
}

func madeAgain() {
	in := new(inbox)
	go in.put(1)
	in = new(inbox)
	in.Items = nil
}

//tm:atomic
func bump(counts []int, i int) { counts[i]++ }

func tally(id int, counts []int) {
	bump(counts, id)
	println(counts[id])
}

func byNumber(counts, others []int) {
	for i := range 4 {
		go tally(i, counts)
		go func() {
			bump(others, 0)
			println(others[i]) // want `others\[i\] is read outside`
		}()
	}
}

var common inbox

func onePhaseAfterAnother() {
	together(2, func(int) { common.put(1) })
	together(2, func(int) { println(len(common.Items)) })
}
