//go:build gotm

package profile

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	pprof "github.com/google/pprof/profile"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A loss describes samples: by their labels, and by a function on their stack. What is empty may be anything.
type loss struct{ reason, cause, in, other string }

func (l loss) describes(s *pprof.Sample) bool {
	other := regexp.MustCompile(`^profile\.` + l.other + ` \(\w+_test\.go:\d+\)$`)
	return (l.reason == "" || slices.Contains(s.Label["reason"], l.reason)) &&
		(l.cause == "" || slices.Contains(s.Label["cause"], l.cause)) &&
		(l.other == "" || slices.ContainsFunc(s.Label["other"], other.MatchString)) &&
		slices.ContainsFunc(s.Location, func(at *pprof.Location) bool { return strings.Contains(at.Line[0].Function.Name, l.in) })
}

func samples(t *testing.T, l loss) []*pprof.Sample {
	t.Helper()
	p, err := pprof.ParseData(written(t))
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(p.Sample, func(s *pprof.Sample) bool { return !l.describes(s) || s.Value[1] <= 0 })
}

func lost(t *testing.T, l loss) bool {
	t.Helper()
	return len(samples(t, l)) > 0
}

// expect runs clash until the profile has l: on a busy machine, the parties may miss each other.
func expect(t *testing.T, l loss, clash func()) {
	t.Helper()
	for range 100 {
		if clash(); lost(t, l) {
			return
		}
	}
	t.Errorf("the profile lacks %+v", l)
	for _, s := range samples(t, loss{in: l.in}) {
		t.Log(s.Label, s.Value)
	}
}

var depot struct {
	crates, prices, journal [64]int
}

//tm:atomic(io)
func load(holding chan struct{}) {
	depot.crates[32] += depot.prices[32]
	close(holding)
	time.Sleep(20 * time.Millisecond)
}

//tm:atomic
func unload() { depot.crates[32]-- }

//tm:atomic
func reprice() { depot.prices[32]++ }

//tm:atomic(io)
func record() {
	depot.journal[32]++
	time.Sleep(time.Microsecond)
}

// besideLoad runs f on n goroutines while load sleeps.
func besideLoad(n int, f func()) func() {
	return func() {
		var loading sync.WaitGroup
		holding := make(chan struct{})
		loading.Go(func() { load(holding) })
		<-holding
		harness.Together(n, func(int) { f() })
		loading.Wait()
	}
}

func TestEachWaitNamesBothParties(t *testing.T) {
	harness.SkipIfListed(t)
	expect(t, loss{"wait", "record", "unload", "load"}, besideLoad(1, unload))
	expect(t, loss{"wait", "turnstile", "unload", "load"}, besideLoad(3, unload))
	expect(t, loss{"wait", "mark", "reprice", "load"}, besideLoad(1, reprice))
	expect(t, loss{"wait", "token", "record", "load"}, besideLoad(1, record))
}

var guard sync.Mutex

//tm:atomic
func inspect() {
	guard.Lock()
	defer guard.Unlock()
	depot.journal[32]++
}

func TestAWaitForAMutexIsCounted(t *testing.T) {
	expect(t, loss{reason: "wait", cause: "mutex", in: "inspect"}, func() {
		guard.Lock()
		time.AfterFunc(10*time.Millisecond, guard.Unlock)
		inspect()
	})
}

//tm:atomic(relaxed)
func monopolize() (line int) {
	depot.journal[32]++
	line = here() + 1
	time.Sleep(time.Microsecond)
	return line
}

//tm:atomic
func keepLosing(losses *harness.Tally) {
	if losses.Add() <= 40 {
		tm.Restart()
	}
}

func TestRunningAloneIsNamed(t *testing.T) {
	want := monopolize()
	if !slices.ContainsFunc(samples(t, loss{reason: "alone", in: "monopolize"}), func(s *pprof.Sample) bool {
		return int(s.Location[0].Line[0].Line) == want
	}) {
		t.Errorf("line %d is not said to run alone", want)
	}
	before := tm.ReadStats().Alone
	keepLosing(new(harness.Tally))
	if ran, named := tm.ReadStats().Alone > before, lost(t, loss{reason: "alone", in: "keepLosing"}); ran && !named {
		t.Error("a transaction that kept losing ran alone, and is not named")
	}
}

var hits int

//tm:atomic
func hit() { hits++ }

// However few of its tries fail, and in whichever form.
func TestOneLossIsEnoughToShow(t *testing.T) {
	before := tm.ReadStats()
	for round := 0; round < 200 && tm.ReadStats().Aborts == before.Aborts; round++ {
		harness.Together(2, func(int) {
			for range 2000 {
				hit()
			}
		})
	}
	if harness.Predictable() && tm.ReadStats().Aborts > before.Aborts && !lost(t, loss{reason: "restart", in: ".hit"}) {
		t.Error("the counter has lost conflicts, and the profile has none")
	}
}
