package runtime_test

import (
	"context"
	"testing"

	rt "github.com/gotm-dev/gotm/runtime"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/tm"
)

// A probingContext notes whether a Short could begin in its Err.
type probingContext struct {
	context.Context
	ready bool
}

func (c *probingContext) Err() error {
	_, c.ready, _ = rt.StartShort(new(rt.Site))
	return context.Canceled
}

// A Short that began inside a transaction would commit by itself. The compiler does
// not see every way to plain code, so those ways must stop Shorts at a AnnouncesReentry site too.
func TestNoShortBeginsInPlainCode(t *testing.T) {
	for name, enter := range map[string]func(*rt.Tx, context.Context){
		"pure function": func(tx *rt.Tx, ctx context.Context) { rt.Settle(tx); _ = ctx.Err() },
		"context":       func(_ *rt.Tx, ctx context.Context) { _ = tm.RetryContext(ctx) },
	} {
		core.Wary.And(^uint32(core.Reentrant))
		ctx := &probingContext{context.Background(), true}
		rt.Run(&rt.Site{Flags: rt.AnnouncesReentry}, func(tx *rt.Tx) { enter(tx, ctx) }, nil)
		if ctx.ready {
			t.Errorf("a Short began in a %s", name)
		}
	}
}
