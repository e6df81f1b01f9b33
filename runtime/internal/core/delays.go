package core

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
)

// Waits and the failed tries of short forms are sampled by their length, once in about this
// many nanoseconds that are lost.
const delayInterval = 1 << 19

// shortTry is what a short form is taken to have lost, in nanoseconds: about the miss in the cache by which it failed.
const shortTry = 100

var causes = [hastm.CauseCount]string{
	hastm.ForRecord: "record", hastm.ForMark: "mark", hastm.ForTurnstile: "turnstile", hastm.ForToken: "token",
	hastm.ForClock: "clock", hastm.ForDrain: "drain", hastm.ForBackOff: "backoff", hastm.ForMutex: "mutex",
	hastm.ForEngine: "engine",
}

// anonymousDelays count those that have no Party.
var anonymousDelays [hastm.CauseCount]atomic.Uint32

func sampleWait(d hastm.Delay) {
	if tx := Current(); tx != nil && tx.extras != nil && tx.extras.sample != nil {
		tx.extras.sample.since += d.Nanoseconds
	}
	count := &anonymousDelays[d.For]
	if d.Other != nil {
		count = &d.Other.Delays
	}
	// A crowd waits many nanoseconds in each one that passes.
	if events, lost := draw(count, d.Nanoseconds, delayInterval*int64(1+d.Crowd)); events > 0 {
		e := profile.Event{Kind: profile.Kind{Reason: profile.Wait, Cause: causes[d.For]}, Other: stackOf(d.Other)}
		if d.For == hastm.ForClock || d.For == hastm.ForBackOff && !hastm.Locking(hastm.Global.Time.Load()) {
			e.Other = clockUser(d.Nanoseconds)
		}
		e.Stack.Capture()
		profile.Add(&e, events, lost)
	}
}

// ShortLost is called when a commit has made a short form bail.
func ShortLost(site *policy.Site) {
	if hastm.Waited == nil {
		return
	}
	if events, lost := draw(site.Events(uint8(shortTries)), shortTry, delayInterval); events > 0 {
		e := profile.Event{Kind: kinds[shortTries], Other: clockUser(0)}
		e.Stack.Capture()
		profile.Add(&e, events, lost)
	}
}

// dice are random sequences that goroutines seldom share.
var dice [1 << diceBits]struct {
	state atomic.Uint64
	_     [hastm.LineSize - 8]byte
}

const diceBits = 6

// draw returns how many events and nanoseconds a delay's sample stands for, or zeros if it has none.
func draw(count *atomic.Uint32, nanoseconds, interval int64) (events, lost int64) {
	if isEarly(count) || nanoseconds >= interval {
		return 1, nanoseconds
	}
	x := dice[gid.Bucket(gid.Current(), diceBits)].state.Add(0x9e3779b97f4a7c15)
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	if int64((x^x>>27)*0x94d049bb133111eb>>1)%interval >= nanoseconds {
		return 0, 0
	}
	return (interval + nanoseconds/2) / nanoseconds, interval
}

func stackOf(p *hastm.Party) (s profile.Stack) {
	if p != nil && p.Stack.Load() != nil {
		s = *p.Stack.Load()
	}
	return s
}

// An answer tells who was freeing the clock, and where. One who sleeps until the clock is free has
// asked its very holder. A shorter loss is over too soon for that, so its sample takes the last
// answer of another goroutine, and asks for the next.
type answer struct {
	goroutine gid.ID
	time      int64
	stack     profile.Stack
}

// answers are the last, and the last before it from another goroutine.
var answers [2]atomic.Pointer[answer]

// answerLife is for how many nanoseconds an answer counts: a few of a busy machine's time slices.
const answerLife = 100e6

func giveAnswer() {
	a := &answer{goroutine: gid.Current(), time: host.Nanotime()}
	a.stack.Capture()
	if last := answers[0].Swap(a); last != nil && last.goroutine != a.goroutine {
		answers[1].Store(last)
	}
}

// clockUser returns the stack of another goroutine that has held the clock, in or just before a wait of that length.
func clockUser(waited int64) (s profile.Stack) {
	hastm.Global.Question()
	for i := range answers {
		if a := answers[i].Load(); a != nil && a.goroutine != gid.Current() && host.Nanotime()-a.time < waited+answerLife {
			return a.stack
		}
	}
	return s
}

func init() {
	hastm.Nanotime = func() int64 { return host.Nanotime() }
	hastm.Waited, hastm.Answer = sampleWait, giveAnswer
}
