//go:build gotm

package compose

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func expectPanic(t *testing.T, f func(), words ...string) {
	t.Helper()
	message := fmt.Sprint(harness.PanicOf(f))
	for _, word := range words {
		if !strings.Contains(message, word) {
			t.Errorf("panicked with %q, which lacks %q", message, word)
		}
	}
}

var controls = map[string]func(){
	"Abort":   func() { tm.Abort(nil) },
	"Retry":   func() { tm.Retry() },
	"Restart": func() { tm.Restart() },
}

func TestControlOutsideATransactionPanics(t *testing.T) {
	for name, control := range controls {
		expectPanic(t, control, "tm."+name, "outside a transaction")
		expectPanic(t, func() {
			//tm:atomic
			tm.OnCommit(control)
		}, "tm."+name, "outside a transaction")
	}
	expectPanic(t, func() { _ = tm.RetryContext(context.Background()) }, "tm.RetryContext", "outside a transaction")
}

func TestControlInAnIrrevocableTransactionPanics(t *testing.T) {
	for name, control := range controls {
		c, sent := new(cell), make(chan int, 2)
		expectPanic(t, func() {
			//tm:atomic(relaxed)
			{
				c.n++
				sent <- 1
				control()
			}
		}, "tm."+name, "can no longer be undone", "channel")
		expect(t, "writes and sends", [2]int{c.get(), len(sent)}, [2]int{1, 1})
	}
}

func TestRetryWithNothingReadPanics(t *testing.T) {
	c := new(cell)
	for name, transaction := range map[string]func(){
		"at once": func() {
			//tm:atomic
			tm.Retry()
		},
		"after a write": func() {
			c := c
			//tm:atomic
			{
				c.n = 1
				tm.Retry()
			}
		},
		"on a private variable": func() {
			ready := false
			//tm:atomic
			if !ready {
				tm.Retry()
			}
		},
		"after a release": func() {
			c := c
			//tm:atomic
			if c.n == 0 {
				tm.Release(&c.n)
				tm.Retry()
			}
		},
		"in every alternative": func() {
			//tm:atomic
			{
				tm.Retry()
			}
			//tm:orelse
			{
				tm.Retry()
			}
		},
		"with a context that is never done": func() {
			ctx := context.Background()
			//tm:atomic
			_ = tm.RetryContext(ctx)
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				expectPanic(t, transaction, "tm.Retry", "read no shared memory")
				expect(t, "value", c.get(), 0)
			})
		})
	}
}
