package runtime

import (
	"os"
	"os/exec"
	"runtime"
	"runtime/metrics"
	"sync"
	"testing"
	"time"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

// underEachEngine runs test in a process of its own for each engine.
func underEachEngine(t *testing.T, test func(*testing.T)) {
	if os.Getenv("GOTM") != "" {
		test(t)
		return
	}
	for _, engine := range []string{"hastm", "lsa", "datm"} {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.timeout=5m", "-test.run=^"+t.Name()+"$")
		cmd.Env = append(cmd.Environ(), "GOTM=engine="+engine)
		out, err := cmd.CombinedOutput()
		if t.Logf("%s: %.2000s", engine, out); err != nil {
			t.Errorf("%s: %v", engine, err)
		}
	}
}

func liveHeap() int64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

type paddedInt struct {
	n int
	_ [120]byte
}

// crowd runs f on n goroutines, all of which exist at once.
func crowd(n int, f func(i int)) (wait func()) {
	var started, ended sync.WaitGroup
	started.Add(n)
	for i := range n {
		ended.Go(func() {
			started.Done()
			started.Wait()
			f(i)
		})
	}
	return ended.Wait
}

// awaitQuiet returns once no attempts end and no goroutine wants a processor.
func awaitQuiet() {
	runnable := []metrics.Sample{{Name: "/sched/goroutines/runnable:goroutines"}}
	for calm := 0; calm < 3; {
		before := stats.Read()
		time.Sleep(10 * time.Millisecond)
		metrics.Read(runnable)
		if calm++; stats.Read() != before || runnable[0].Value.Uint64() > 0 {
			calm = 0
		}
	}
}

// expectHeap fails unless the heap has grown by less than atOnce bytes, and after more collections by less than atLast.
func expectHeap(t *testing.T, before, atOnce, atLast int64) {
	t.Helper()
	liveHeap() // a collection may have been under way
	grown := liveHeap() - before
	if t.Log(grown, "bytes at once"); grown > atOnce {
		t.Errorf("%d bytes stay in use, want at most %d", grown, atOnce)
	}
	for tries := 0; grown > atLast && tries < 500; tries++ {
		time.Sleep(time.Millisecond)
		grown = liveHeap() - before
	}
	if t.Log(grown, "bytes at last"); grown > atLast {
		t.Errorf("%d bytes stay in use after many collections, want at most %d", grown, atLast)
	}
}

func TestMemoryComesBackWhileACrowdSleeps(t *testing.T) {
	underEachEngine(t, func(t *testing.T) {
		const sleepers, bytesEach = 5000, 1200
		crowd(sleepers, func(int) {})() // Go keeps what it has made for goroutines
		var site Site
		cells, before := make([]paddedInt, sleepers), liveHeap()
		wait := crowd(sleepers, func(i int) {
			Run(&site, func(tx *Tx) {
				if read(tx, &cells[i].n) == 0 {
					runtime.Gosched() // so that many have descriptors at once
					Retry(tx, nil)
				}
			}, nil)
		})
		awaitQuiet()
		expectHeap(t, before, 6<<20+sleepers*bytesEach, 2<<20+sleepers*bytesEach)
		for i := range cells {
			Run(&site, func(tx *Tx) { Store(tx, &cells[i].n, 1) }, nil)
		}
		wait()
		expectHeap(t, before, 8<<20, 3<<20)
	})
}

func TestACrowdInTransactionsAtOnce(t *testing.T) {
	const goroutines = 10_000
	crowd(goroutines, func(int) {})()
	var site Site
	cells, before := make([]paddedInt, goroutines), liveHeap()
	commits := stats.Read()[stats.Commits]
	for round := range 2 {
		var inside sync.WaitGroup
		inside.Add(goroutines)
		crowd(goroutines, func(i int) {
			arrive := sync.OnceFunc(inside.Done)
			Run(&site, func(tx *Tx) {
				AnnounceReentry(tx)
				Store(tx, &cells[i].n, read(tx, &cells[i].n)+1)
				arrive()
				inside.Wait()
				Run(&site, func(inner *Tx) {
					if inner != tx || Current() != tx {
						t.Error("a goroutine has not found its transaction")
					}
				}, nil)
			}, nil)
			if Current() != nil || cells[i].n != round+1 {
				t.Errorf("after its transaction a goroutine is in %p, and has counted to %d", Current(), cells[i].n)
			}
		})()
	}
	if n := stats.Read()[stats.Commits] - commits; n != 2*goroutines {
		t.Errorf("%d commits are counted, want %d", n, 2*goroutines)
	}
	expectHeap(t, before, 8<<20, 2<<20)
	runtime.KeepAlive(cells)
}

func TestGoroutinesOfOneBucketSettleOnADescriptorEach(t *testing.T) {
	const rivals, bucketBits = 3, 8
	const goroutines = rivals << bucketBits
	var site Site
	var mu sync.Mutex
	var placed sync.WaitGroup
	var turns []chan chan unsafe.Pointer
	byBucket := map[uintptr][]chan chan unsafe.Pointer{}
	placed.Add(goroutines)
	wait := crowd(goroutines, func(int) {
		turn, bucket := make(chan chan unsafe.Pointer), gid.Bucket(gid.Current(), bucketBits)
		mu.Lock()
		if byBucket[bucket] = append(byBucket[bucket], turn); len(byBucket[bucket]) == rivals {
			turns = byBucket[bucket]
		}
		mu.Unlock()
		placed.Done()
		for reply := range turn {
			var used *Tx
			Run(&site, func(tx *Tx) { used = tx }, nil)
			reply <- unsafe.Pointer(used)
		}
	})
	placed.Wait()
	users, reply := map[unsafe.Pointer]int{}, make(chan unsafe.Pointer)
	for round := range 200 {
		for i := range turns {
			turns[i] <- reply
			if tx := <-reply; round >= 100 {
				if user, seen := users[tx]; seen && user != i {
					t.Errorf("in round %d, goroutines %d and %d share a descriptor", round, user, i)
				}
				users[tx] = i
			}
		}
	}
	for _, turns := range byBucket {
		for _, turn := range turns {
			close(turn)
		}
	}
	wait()
}
