//go:build gotm

package forms

import (
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

//tm:atomic
func look(s *state) int { return s.total() }

// This many runs are enough for a site to be timed, and then to run alone.
const manyRuns = 3000

func TestEachCommitIsCountedOnce(t *testing.T) {
	for name, f := range map[string]func(*state){
		"a short reader":            func(s *state) { look(s) },
		"a lookup":                  func(*state) { lookUp(map[string]int{}, "k") },
		"a lookup that is not last": func(s *state) { lookUpStoredKey(s, nil) },
		"a short writer":            func(s *state) { move(&s.a, &s.b, 1) },
		"ended by a callee":         func(s *state) { callLast(s) },
		"a short block":             func(s *state) { leaveLoop(s) },
		"one that gives up":         func(s *state) { wholeThenPart(&s.pair, &s.pair.y) },
		"with no short form":        fiveStores,
		"nested":                    func(s *state) { asOwner(look, s) },
	} {
		t.Run(name, func(t *testing.T) {
			s, before := new(state), tm.ReadStats()
			for range manyRuns {
				f(s)
			}
			after := tm.ReadStats()
			if got := after.Commits - before.Commits; got != manyRuns {
				t.Errorf("%d commits, want %d", got, manyRuns)
			}
			if got := after.Aborts - before.Aborts; got != 0 && harness.Predictable() {
				t.Errorf("%d aborts, want none", got)
			}
		})
	}
}

func TestAbortFromShortFormIsCountedOnce(t *testing.T) {
	harness.SkipIfListed(t)
	before := tm.ReadStats()
	withdrawFive(new(state))
	if after := tm.ReadStats(); after.Commits != before.Commits || after.Aborts != before.Aborts+1 {
		t.Errorf("the counts went from %+v to %+v, want one more abort", before, after)
	}
}

// caller names the caller of the function that calls it.
func caller() string {
	pc, _, _, _ := runtime.Caller(2)
	return runtime.FuncForPC(pc).Name()
}

//tm:atomic
func whichForm(s *state) string {
	s.a++
	return caller()
}

// The other tests would pass with no short forms at all.
func TestShortFormRunsUnlessSettingsForbid(t *testing.T) {
	info, _ := debug.ReadBuildInfo()
	want := harness.Predictable() && harness.Setting("granularity") != "object" && !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) &&
		!strings.Contains(os.Getenv("GOTMPASSES"), "no-short")
	// After a long transaction, those that follow lock lines for a while.
	isShort := func(name string) bool { return !strings.Contains(name, "/runtime/") }
	name := whichForm(new(state))
	for i := 0; want && i < 1e6 && !isShort(name); i++ {
		name = whichForm(new(state))
	}
	if isShort(name) != want {
		t.Errorf("the transaction was called by %s; want a short form: %t", name, want)
	}
}
