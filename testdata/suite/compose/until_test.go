//go:build gotm

package compose

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

func TestRetryUntilEndsAtTheFirstOfItsCauses(t *testing.T) {
	const never = 1000 * time.Hour
	for name, c := range map[string]struct{ until, other, write, cancel, want time.Duration }{
		"time has come": {0, never, never, never, 0},
		"time":          {time.Hour, never, never, never, time.Hour},
		"other time":    {time.Hour, time.Second, never, never, time.Second},
		"write":         {time.Hour, never, time.Minute, never, time.Minute},
		"context":       {time.Hour, never, never, time.Minute, time.Minute},
	} {
		synctest.Test(t, func(t *testing.T) {
			start, written := time.Now(), new(false)
			ctx, cancel := context.WithTimeout(t.Context(), c.cancel)
			defer cancel()
			defer time.AfterFunc(c.write, func() {
				//tm:atomic
				*written = true
			}).Stop()
			//tm:atomic
			{
				if !*written {
					tm.RetryUntil(start.Add(c.until))
				}
			}
			//tm:orelse
			{
				tm.RetryUntil(start.Add(c.other))
			}
			//tm:orelse
			{
				_ = tm.RetryContext(ctx)
			}
			if got := time.Since(start); got != c.want {
				t.Errorf("%s: the bubble's clock moved by %v, want %v", name, got, c.want)
			}
		})
	}
}

func TestRetryUntilNeedsNoReads(t *testing.T) {
	until, n := time.Now().Add(time.Millisecond), new(0)
	//tm:atomic
	{
		*n = 1
		tm.RetryUntil(until)
	}
	if time.Now().Before(until) || *n != 1 {
		t.Errorf("went on early, or left %d", *n)
	}
}
