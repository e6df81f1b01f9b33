//go:build gotm

package split

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type placed struct {
	home  tm.Place
	value int
}

func TestTasksKeepTheLocalityRule(t *testing.T) {
	items, sum := make([]placed, size), 0
	items[300].home = 1
	p := harness.PanicOf(func() {
		//tm:isolated(0)
		{
			//tm:split
			for i := range items {
				items[i].value = churn(i)
			}
		}
	})
	if _, ok := p.(*tm.BadPlaceError); !ok || items[299].value == 0 || items[301].value != 0 {
		t.Errorf("panicked with %v, leaving %v", p, items[299:302])
	}
	//tm:split
	for i := range items {
		//tm:isolated(&items[i])
		sum += items[i].value>>20 + 1
	}
	if sum != size {
		t.Errorf("isolated sections counted %d, want %d", sum, size)
	}
}
