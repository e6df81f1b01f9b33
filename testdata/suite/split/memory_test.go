//go:build gotm

package split

import (
	"runtime"
	"testing"
	"weak"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func TestHugeTasksGiveTheirMemoryBack(t *testing.T) {
	rows := make([][1 << 16]int, 4)
	before := harness.LiveHeap()
	//tm:atomic
	//tm:split
	for r := range rows {
		for i := range rows[r] {
			rows[r][i] += r + i
		}
	}
	if kept := harness.LiveHeap() - before; kept > 2<<20 {
		t.Errorf("%d bytes stay in use", kept)
	}
	if last := rows[3][1<<16-1]; last != 3+1<<16-1 {
		t.Errorf("the last cell is %d", last)
	}
}

func TestTasksDoNotKeepDeadObjectsAlive(t *testing.T) {
	var pointers []weak.Pointer[parcel]
	shelf, index := make([]*parcel, 8), map[*parcel]bool{}
	for i := range shelf {
		shelf[i] = new(parcel)
		pointers = append(pointers, weak.Make(shelf[i]))
	}
	var kept []*parcel
	//tm:atomic
	{
		//tm:split
		for i, p := range shelf {
			p.next, index[p], shelf[i] = p, true, nil
			if kept = append(kept, p); i == 5 {
				break // the tasks from here on are discarded
			}
		}
		clear(shelf)
		clear(index)
	}
	if len(kept) != 6 {
		t.Errorf("%d iterations ran", len(kept))
	}
	clear(kept)
	runtime.GC()
	for i, p := range pointers {
		if p.Value() != nil {
			t.Errorf("parcel %d is still alive", i)
		}
	}
}
