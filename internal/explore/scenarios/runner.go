package main

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/explore/sched"
	rt "github.com/gotm-dev/gotm/runtime"
)

// A runner runs transactions that start in some modes, each at a site of its own.
type runner rt.Flags

const (
	// These keep to the regime that they find. In the clock's, an exclusive one takes the clock as it begins.
	brief     = runner(rt.AnnouncesReentry)
	exclusive = brief | runner(rt.MayBeBrief)

	// These call for the locking regime. A steadying one is steady once it has lost.
	plain     = runner(0)
	steadying = brief | sched.Lengthy
	biased    = exclusive | sched.Lengthy
	io        = runner(rt.IO)

	// These may be added to either, and read unseen.
	exact    = runner(rt.Exact)
	buffered = runner(rt.Buffered)
)

// pairs returns the runners of the setup: in its mixtures, and each with its like.
func pairs() (mixed, alike [][2]runner) {
	runners := []runner{brief, brief | exact, brief | buffered, exclusive}
	switch {
	case !defaultEngine:
		runners = []runner{plain}
	case sched.Twist == "changing":
		return [][2]runner{{brief | exact, plain}, {plain, brief | exact}, {exclusive, biased}, {biased, exclusive}}, nil
	case startsLocking:
		runners = []runner{steadying, exact, buffered, biased}
	}
	for _, a := range runners {
		for _, b := range runners {
			mixed = append(mixed, [2]runner{a, b})
		}
		alike = append(alike, [2]runner{a, a})
	}
	if hastm.Objects { // the world is then one line
		mixed = alike
	}
	return mixed, alike
}

func (r runner) with(f rt.Flags) runner { return r | runner(f) }

func (r runner) run(body func(*rt.Tx)) { rt.Run(&rt.Site{Flags: rt.Flags(r)}, body, nil) }

// thread returns a thread of one transaction.
func (r runner) thread(body func(*rt.Tx)) func() { return func() { r.run(body) } }

// aged is thread for a transaction that has lost a conflict, and so may wait for a younger one.
func (r runner) aged(body func(*rt.Tx)) func() {
	lost := false
	return r.thread(func(tx *rt.Tx) {
		if !lost {
			lost = true
			rt.Restart(tx)
		}
		body(tx)
	})
}

// earlier runs a transaction for the thread of that number, before the run begins.
func (r runner) earlier(thread int, body func(*rt.Tx)) { sched.As(thread, r.thread(body)) }

// A signal lets one thread wait until another has ended.
type signal bool

func (s *signal) after(thread func()) func() {
	return func() {
		thread()
		*s = true
	}
}

func (s *signal) await() {
	for !*s {
		sched.Wait()
	}
}
