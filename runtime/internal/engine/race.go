package engine

import (
	"sync"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// The race detector must take no two accesses of transactions for a race, though
// an algorithm lets them overlap. So in a build with it, all that it is shown are
// made under this lock. Loads themselves it never sees.
var shown sync.Mutex

// Store writes w to shared memory.
func Store(w *mem.Word) {
	if mem.Race {
		storeShown(w)
	} else {
		w.Store()
	}
}

func storeShown(w *mem.Word) {
	shown.Lock()
	defer shown.Unlock()
	w.Store()
}

// ShowRead tells the race detector that w was read, if due says so. No Store comes
// between the two.
func ShowRead(w *mem.Word, due func() bool) {
	shown.Lock()
	defer shown.Unlock()
	if due() {
		w.ReportRead()
	}
}
