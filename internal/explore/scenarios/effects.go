package main

import (
	"slices"

	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

var effects = []namedScenario{
	{"effects in commit order", (*world).effectsInCommitOrder},
	{"undone effect", (*world).undoneEffect},
	{"effect that runs a transaction", (*world).effectRunsTransaction},
	{"atomics in one view", (*world).atomicsInOneView},
	{"IDs against plain code", (*world).idsAgainstPlainCode},
	{"flags against plain code", (*world).flagsAgainstPlainCode},
}

// revocably is thread for a site whose effects wait for the commit.
func (r runner) revocably(body func(*rt.Tx)) func() { return r.with(rt.Revocable).thread(body) }

// note has n put in the journal.
func (w *world) note(tx *rt.Tx, n int) {
	rt.PutOff(tx, "a note", func() {
		sched.Point()
		w.journal = append(w.journal, n)
	})
}

func (w *world) bumpAndNote(tx *rt.Tx) {
	w.bump(tx)
	w.note(tx, load(tx, &w.x))
}

// The reader's note must not come after that of a commit which it did not see.
func (w *world) effectsInCommitOrder(a, b runner) ([]func(), func()) {
	report := func(tx *rt.Tx) { w.note(tx, load(tx, &w.y)) }
	return []func(){a.revocably(w.bumpAndNote), b.revocably(report)},
		func() {
			expect(len(w.journal) == 2 && slices.IsSorted(w.journal), "no serial order gives these effects")
		}
}

func (w *world) undoneEffect(a, b runner) ([]func(), func()) {
	abandon := func(tx *rt.Tx) {
		w.bumpAndNote(tx)
		rt.Abort(tx, nil)
	}
	return []func(){a.revocably(abandon), b.revocably(w.bumpAndNote)},
		func() { expect(slices.Equal(w.journal, []int{1}), "an undone effect was made") }
}

func (w *world) effectRunsTransaction(a, b runner) ([]func(), func()) {
	outer := func(tx *rt.Tx) {
		add(tx, &w.z, 1)
		rt.PutOffOutput(tx, "a writer", a.revocably(w.bump))
	}
	return []func(){a.revocably(outer), b.revocably(w.bump)}, w.bumped(2)
}

func (w *world) atomicsInOneView(a, b runner) ([]func(), func()) {
	count := func(tx *rt.Tx) {
		rt.BareInt64.Count(tx, &w.ids, 1)
		rt.BareInt64.Count(tx, &w.tickets, 1)
	}
	audit := func(tx *rt.Tx) {
		expectInView(rt.BareInt64.Load(tx, &w.ids) == rt.BareInt64.Load(tx, &w.tickets), "a transaction saw half of another")
	}
	return []func(){a.revocably(count), b.revocably(audit)}, func() { expect(w.ids == 1 && w.tickets == 1, "an addition was lost") }
}

func plainAdd(p *int64) int64 {
	sched.Point()
	*p++
	return *p
}

// Plain code can get between the two halves of the replay, and take the ID after the transaction's.
func (w *world) idsAgainstPlainCode(a, _ runner) ([]func(), func()) {
	var id, ticket, plainID, plainTicket int64
	take := func(tx *rt.Tx) { id, ticket = rt.BareInt64.Add(tx, &w.ids, 1), rt.BareInt64.Add(tx, &w.tickets, 1) }
	return []func(){a.revocably(take), func() { plainID, plainTicket = plainAdd(&w.ids), plainAdd(&w.tickets) }}, func() {
		expect(w.ids == 2 && w.tickets == 2, "an addition was lost, or made twice")
		expect(id+plainID == 3 && ticket+plainTicket == 3, "a number was given twice")
	}
}

// Each side raises its flag and then looks at the other's.
func (w *world) flagsAgainstPlainCode(a, _ runner) ([]func(), func()) {
	var seen, plainlySeen int64
	raise := func(tx *rt.Tx) {
		rt.BareInt64.Count(tx, &w.ids, 1)
		seen = rt.BareInt64.Load(tx, &w.tickets)
	}
	plain := func() {
		plainAdd(&w.tickets)
		plainlySeen = glance(&w.ids)
	}
	return []func(){a.revocably(raise), plain}, func() { expect(seen+plainlySeen > 0, "each missed the other's flag") }
}
