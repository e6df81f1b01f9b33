package gid

import (
	"runtime"
	"sync"
	"testing"
)

func afterGrowing(depth int) ID {
	var frame [256]byte
	if depth == 0 {
		runtime.GC()
		runtime.Gosched()
		return Current()
	}
	return afterGrowing(depth-1) + ID(frame[depth%len(frame)])
}

func TestIDOutlastsStackGrowthAndRescheduling(t *testing.T) {
	if before, after := Current(), afterGrowing(5000); before == 0 || before != after {
		t.Errorf("ID is %#x, then %#x", before, after)
	}
}

func TestLiveGoroutinesHaveDistinctWellSpreadIDs(t *testing.T) {
	const goroutines, bits = 4096, 6
	ids := make([]ID, goroutines)
	var alive, ended sync.WaitGroup
	alive.Add(goroutines)
	for i := range ids {
		ended.Go(func() {
			ids[i] = Current()
			alive.Done()
			alive.Wait()
		})
	}
	ended.Wait()

	seen := map[ID]bool{Current(): true}
	var load [1 << bits]int
	for _, id := range ids {
		if seen[id] {
			t.Fatalf("two goroutines have ID %#x", id)
		}
		seen[id] = true
		load[Bucket(id, bits)]++
	}
	for bucket, n := range load {
		if n > 3*goroutines/len(load) {
			t.Errorf("bucket %d has %d of %d IDs", bucket, n, goroutines)
		}
	}
}
