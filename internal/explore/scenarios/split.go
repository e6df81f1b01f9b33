package main

import (
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

var splits = []namedScenario{
	{"split chain", (*world).splitChain},
	{"split chain through a map", (*world).splitChainThroughMap},
	{"split that spins", (*world).splitThatSpins},
	{"split beside a writer", (*world).splitBesideWriter},
	{"split beside a privatizer", (*world).splitBesidePrivatizer},
	{"split of transactions", (*world).splitOfTransactions},
}

// split is the code generated for a loop that adds up n results of iteration, with two
// workers. Outside a transaction, tx is nil for the iterations that run in order.
func split(tx *rt.Tx, n int, iteration func(tx *rt.Tx, i int) int) (sum int) {
	var s rt.Split
	site := &rt.SplitSite{Depth: 2}
	for i, left := 0, site.Lead(); i < n; i++ {
		if left--; left < 0 {
			for s.Due(tx, site) {
				next, reached, total := i, i, sum
				task := func(tx *rt.Tx, chunk int) {
					first, end, part := next, min(next+chunk, n), 0
					next = end
					rt.BeginTask(tx, end < n)
					for i := first; i < end; i++ {
						part += iteration(tx, i)
					}
					rt.EndTask(tx, chunk-(end-first), end < n, true, func(*rt.Tx) { reached, total = end, total+part })
				}
				if s.Round(tx, site, task) {
					i, sum = reached, total
				}
			}
			if left = s.Left(); left < 0 {
				break
			}
		}
		sum += iteration(tx, i)
	}
	return sum
}

func (w *world) splitChain(a, _ runner) ([]func(), func()) {
	appendDigit := func(tx *rt.Tx, i int) int {
		rt.Store(tx, &w.x, 10*load(tx, &w.x)+i+1)
		return 0
	}
	return []func(){a.thread(func(tx *rt.Tx) { split(tx, 3, appendDigit) })},
		func() { expect(w.x == 123, "a split loop did not give the sequential result") }
}

func (w *world) splitChainThroughMap(a, _ runner) ([]func(), func()) {
	appendDigit := func(tx *rt.Tx, i int) int {
		n, _ := rt.MapGet(tx, w.table, 1)
		rt.MapSet(tx, w.table, 1, 10*n+i+1)
		return 0
	}
	return []func(){a.thread(func(tx *rt.Tx) { split(tx, 2, appendDigit) })},
		func() { expect(w.table[1] == 12, "a split loop did not give the sequential result") }
}

// In splitThatSpins, the second iteration ends only if it sees what the first wrote.
func (w *world) splitThatSpins(a, _ runner) ([]func(), func()) {
	iteration := func(tx *rt.Tx, i int) int {
		if i == 0 {
			rt.Store(tx, &w.x, 1)
		}
		for seen := load(tx, &w.x); seen == 0; sched.Wait() {
			rt.Poll(tx)
		}
		return 0
	}
	return []func(){a.thread(func(tx *rt.Tx) { split(tx, 2, iteration) })}, nothing
}

// In splitBesideWriter, each task's reads agree among themselves whenever the writer commits.
func (w *world) splitBesideWriter(a, b runner) ([]func(), func()) {
	read := func(tx *rt.Tx, i int) int { return load(tx, [...]*int{&w.x, &w.y}[i]) }
	audit := func(tx *rt.Tx) { expectInView(split(tx, 2, read) != 1, "a split loop saw half of a transaction") }
	return []func(){a.thread(audit), b.thread(w.bump)}, nothing
}

func (w *world) splitBesidePrivatizer(a, b runner) ([]func(), func()) {
	threads, check := w.privatization(a, b)
	touch := func(tx *rt.Tx, i int) int {
		if w := load(tx, &w.link); w != nil {
			rt.Store(tx, &w.x, 1)
		}
		return 0
	}
	threads[0] = a.thread(func(tx *rt.Tx) { split(tx, 2, touch) })
	return threads, check
}

// In splitOfTransactions the loop is in plain code, and each iteration is atomic.
func (w *world) splitOfTransactions(a, b runner) ([]func(), func()) {
	iteration := func(tx *rt.Tx, i int) int {
		increment := func(tx *rt.Tx) { add(tx, [...]*int{&w.x, &w.y}[i], 1) }
		if tx == nil {
			a.run(increment)
		} else {
			rt.Nest(tx, new(rt.Site), increment, nil)
		}
		return 0
	}
	return []func(){func() { split(nil, 2, iteration) }, b.thread(w.bump)},
		func() { expect(w.x == 2 && w.y == 2, "an increment was lost") }
}
