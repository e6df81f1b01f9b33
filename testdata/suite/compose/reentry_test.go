//go:build gotm

package compose

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

var steps struct{ rounds, bumps int }

//tm:atomic
func runStep(step func()) { step() }

// The compiler cannot tell that runStep will reach a pure function, and by then the
// site is brief enough to run alone.
func TestPureFunctionMayWaitAtASiteThatRanAlone(t *testing.T) {
	harness.SkipIfListed(t)
	steps.rounds, steps.bumps = 0, 0
	for range 5000 {
		runStep(func() { steps.rounds++ })
	}
	rival := harness.NewRival(func() { runStep(func() { steps.bumps++ }) })
	seen := 0
	runStep(func() {
		rival.Strike()
		seen = steps.bumps
	})
	rival.Wait()
	expect(t, "the rival's commits, seen just after it struck", seen, 1)
}
