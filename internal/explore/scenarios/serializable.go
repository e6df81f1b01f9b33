package main

import (
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// An access reads or writes x, y or z. No two writes have the same value.
type access struct {
	writes      bool
	word, value int
}

// A transaction is a list of accesses, with what its last attempt read.
type transaction struct {
	thread       int
	accesses     []access
	began, ended int
}

type history []*transaction

// serializable returns a scenario with a thread for each program. A program is
// transactions parted by semicolons, and "Rx Wy" reads x and then writes y.
func serializable(programs ...string) scenario {
	h := parse(programs)
	orders := sched.Orders(len(h))
	return func(w *world, a, b runner) (threads []func(), check func()) {
		words := [...]*int{&w.x, &w.y, &w.z}
		for i := range programs {
			threads = append(threads, func() {
				for _, t := range h {
					if t.thread == i {
						t.run([]runner{a, b}[i%2], &words)
					}
				}
			})
		}
		explains := func(order []int) bool { return h.explainedBy(order, [...]int{w.x, w.y, w.z}) }
		return threads, func() { expect(slices.ContainsFunc(orders, explains), "no serial order gives this history") }
	}
}

func parse(programs []string) (h history) {
	value := 0
	for thread, program := range programs {
		for text := range strings.SplitSeq(program, ";") {
			t := &transaction{thread: thread}
			for field := range strings.FieldsSeq(text) {
				value++
				t.accesses = append(t.accesses, access{field[0] == 'W', int(field[1] - 'x'), value})
			}
			h = append(h, t)
		}
	}
	return h
}

func (t *transaction) run(r runner, words *[3]*int) {
	t.began = sched.Steps()
	r.run(func(tx *rt.Tx) {
		for i := range t.accesses {
			if a := &t.accesses[i]; a.writes {
				rt.Store(tx, words[a.word], a.value)
			} else {
				a.value = load(tx, words[a.word])
			}
		}
	})
	t.ended = sched.Steps()
}

// explainedBy reports whether running the transactions in that order agrees with
// when they ran, with what they read, and with the final state.
func (h history) explainedBy(order []int, final [3]int) bool {
	var memory [3]int
	latestStart := 0
	for _, i := range order {
		if latestStart = max(latestStart, h[i].began); h[i].ended <= latestStart {
			return false
		}
		for _, a := range h[i].accesses {
			if a.writes {
				memory[a.word] = a.value
			} else if memory[a.word] != a.value {
				return false
			}
		}
	}
	return memory == final
}
