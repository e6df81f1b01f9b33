//go:build gotm && go1.21

package split

import "testing"

// At this file's language version, the iterations of a loop share its variables.
func TestSharedLoopVariables(t *testing.T) {
	run := func(xs []int) (sum int) {
		var last *int
		//tm:split
		for i, x := range xs {
			if xs[i] = churn(x); i == 0 {
				last = &x
			}
			sum += *last
		}
		//tm:split
		for i := 0; i < len(xs); i++ {
			sum += 1 + churn(i)>>20
		}
		return sum + *last
	}
	const want = size*(size-1)/2 + size + size - 1
	if in, out := atomically(run, ramp()), run(ramp()); in != want || out != want {
		t.Errorf("got %d in a transaction and %d outside, want %d", in, out, want)
	}
}
