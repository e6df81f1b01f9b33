// Package skips is the one table of what the suite does not run under some settings.
// The topics read it through package harness, and internal/suite holds them to it.
package skips

import (
	"cmp"
	"slices"
	"strings"
)

// Table has every skip. A name is "topic/TestName", or "topic" for all its tests.
var Table = []Skip{
	{unpredictable, "counts attempts or their hooks, and other engines, rerun and shake add some", []string{
		"compose/TestAbortHookOfAChildRunsOutsideItsParent",
		"compose/TestAbortHooksRunNewestFirst",
		"compose/TestChainOfAlternativesTriesEachOnce",
		"compose/TestOpenChildIsVisibleAtOnceAndCausesNoConflict",
		"compose/TestWhichReadsConflict",
		"effects/TestAddsDoNotConflict",
		"forms/TestAbortFromShortFormIsCountedOnce",
		"split/TestAbortHooksRunOnlyForRealUndoing",
	}},
	{unpredictable, "follows the default engine's usual path, which other engines, rerun and shake leave", []string{
		"compose/TestPureFunctionMayWaitAtASiteThatRanAlone",
		"concurrent/TestAnotherStringAtTheSameAddress",
		"concurrent/TestGranularity",
		"concurrent/TestLineThatIsOnlyReadIsSharedAgain",
		"concurrent/TestOwnDataTakesNoRecordAndLeavesTheClock",
		"concurrent/TestReadersOfOneLineDoNotWait",
		"concurrent/TestSeldomWrittenLinesStayShared",
		"concurrent/TestWaiterIsHandedABusyLine",
		"concurrent/TestUndoneWriterStillMovesTheClock",
		"concurrent/TestUnrelatedCommitExtendsTheSnapshot",
		"split/TestSiteThatGainsNothingRestsAndTriesAgain",
	}},
	{unpredictable, "other engines, rerun and shake may allocate their logs", []string{
		"concurrent/TestSteadyStateAllocatesNothing",
		"libraries/TestLookupAllocatesNothing",
		"strong/TestAccessesAllocateNothing",
	}},
	{func(s Settings) bool { return s.Get("granularity") == "object" }, "counts records for lines, and samples none", []string{
		"concurrent/TestOwnDataTakesNoRecordAndLeavesTheClock",
		"concurrent/TestSeldomWrittenLinesStayShared",
	}},
	{unpredictable, "holds a transaction that, under other engines or after added restarts, keeps all others out", []string{
		"parallel/TestFileOutput",
		"parallel/TestReadingHoldsUpNoOne",
		"parallel/TestSeparateData",
		"parallel/TestSleepersWake",
		"parallel/TestSplitOutsideTransactions",
		"parallel/TestStrongAccessesOutsideTransactions",
		"parallel/TestWaitingForInput",
		"parallel/TestWaits",
		"parallel/TestWhoRunsAlone",
	}},
	{Settings.addsRestarts, "tells a restart by its result, and rerun and shake add some", []string{
		"compose/TestWideFastReadIsNeitherTrackedNorTorn",
	}},
	{func(s Settings) bool { return s.engine() == "datm" }, "a pure function may see a view that datm later discards", []string{
		"concurrent/TestNoAttemptSeesAnInconsistentView",
	}},
	{unpredictable, "only the default engine knows which line was hit and by whom, and rerun and shake change its regime", []string{
		"profile/TestEachWaitNamesBothParties",
		"profile/TestHotCounterIsOnTop",
	}},
	{func(s Settings) bool { return s.Get("depth") != "" }, "sets the depth itself", []string{
		"split/TestDepthBoundsTheTasksAtOnce",
	}},
	{func(s Settings) bool { return s.engine() != "datm" || s.addsRestarts() }, "scripts the forwarding of datm, in an order that added restarts would upset", []string{
		"datm",
	}},
	{func(s Settings) bool { return s != "" }, "runs child processes, each with settings of its own", []string{
		"engines",
	}},
}

// A Skip says when and why some tests do not run.
type Skip struct {
	When   func(Settings) bool
	Reason string
	Names  []string
}

// Reason returns why name is skipped under s, or "" if it is not.
func Reason(name string, s Settings) string {
	for _, skip := range Table {
		if slices.Contains(skip.Names, name) && skip.When(s) {
			return skip.Reason
		}
	}
	return ""
}

// Settings is a value of GOTM.
type Settings string

// Get returns the value of key, or "" if it is not given.
func (s Settings) Get(key string) (value string) {
	for pair := range strings.SplitSeq(string(s), ",") {
		if v, ok := strings.CutPrefix(pair, key+"="); ok {
			value = v
		}
	}
	return value
}

// Predictable reports whether the default engine runs, and restarts transactions only
// for real conflicts.
func (s Settings) Predictable() bool { return s.engine() == "hastm" && !s.addsRestarts() }

func unpredictable(s Settings) bool { return !s.Predictable() }

func (s Settings) engine() string { return cmp.Or(s.Get("engine"), "hastm") }

func (s Settings) shakes() bool { return cmp.Or(s.Get("shake"), "off") != "off" }

func (s Settings) addsRestarts() bool { return s.Get("rerun") == "1" || s.shakes() }
