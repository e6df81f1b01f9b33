//go:build gotm

package engines

import (
	"strings"
	"sync"
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func TestBadSettingsEndTheProgram(t *testing.T) {
	for settings, word := range map[string]string{
		"engine=nonesuch":                     "nonesuch",
		"colour=red":                          "colour",
		"cm=polka":                            "cm=polka",
		"engine=lsa,commit=v3,validate=fixed": "validate=fixed",
	} {
		out, err := child(t, settings, "nothing").CombinedOutput()
		if err == nil || !strings.Contains(string(out), word) {
			t.Errorf("GOTM=%s: %v, %q; want a failure that names %s", settings, err, out, word)
		}
	}
}

// A meeting holds up each first attempt until all have come.
type meeting struct {
	arrivals harness.Tally
	all      sync.WaitGroup
}

//tm:pure
func (m *meeting) attend() {
	if m.arrivals.Add() <= 2 {
		m.all.Done()
		m.all.Wait()
	}
}

var onDuty = [2]int{1, 1}

func leaveIfCovered(who int, m *meeting) {
	covered := onDuty[1-who] == 1
	if m.attend(); covered {
		onDuty[who] = 0
	}
}

//tm:atomic
func leaveDuty(who int, m *meeting) { leaveIfCovered(who, m) }

//tm:atomic(snapshot)
func leaveDutyOnSnapshot(who int, m *meeting) { leaveIfCovered(who, m) }

// skew returns how many are left on duty.
func skew(leave func(int, *meeting)) int {
	m := new(meeting)
	m.all.Add(2)
	harness.Together(2, func(who int) { leave(who, m) })
	return onDuty[0] + onDuty[1]
}

func TestOnlySnapshotAdmitsWriteSkew(t *testing.T) {
	if left := run(t, "engine=lsa", "write skew").Figure; left != 1 {
		t.Errorf("%d left on duty, want 1", left)
	}
	if left := run(t, "engine=lsa", "snapshot skew").Figure; left != 0 {
		t.Errorf("%d left on duty under snapshot isolation, want 0", left)
	}
}

var first, second, third int

// interlude runs f on another goroutine and waits for it, the first time only.
//
//tm:pure
func interlude(once *sync.Once, f func()) {
	once.Do(func() { harness.Together(1, func(int) { f() }) })
}

func setSecond() {
	//tm:atomic
	second = 10
}

func setFirstAndThird() {
	//tm:atomic
	first, third = 100, 100
}

// overtakenReader meets one commit that it can extend past, and one that it cannot.
func overtakenReader() (sum int) {
	harmless, harmful := new(sync.Once), new(sync.Once)
	//tm:atomic
	{
		sum = first
		interlude(harmless, setSecond)
		sum += second
		interlude(harmful, setFirstAndThird)
		sum += third
	}
	return sum
}

func TestSettingsReachTheEngine(t *testing.T) {
	type result struct {
		sum                int
		aborts, extensions uint64
	}
	for settings, want := range map[string]result{
		"validate=extend":            {210, 1, 1},
		"validate=fixed":             {210, 2, 0},
		"validate=extend,versions=1": {10, 0, 1},
		"validate=fixed,versions=1":  {0, 0, 0},
	} {
		o := run(t, "engine=lsa,quiesce=0,"+settings, "overtaken reader")
		if got := (result{o.Figure, o.Aborts, o.Extensions}); got != want {
			t.Errorf("%s: %+v, want %+v", settings, got, want)
		}
	}
}
