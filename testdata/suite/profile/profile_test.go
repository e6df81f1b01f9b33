//go:build gotm

package profile

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	pprof "github.com/google/pprof/profile"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// Each field has a cache line to itself.
var shop struct {
	stock, hot, notes [64]int
}

//tm:pure
func here() int {
	_, _, line, _ := runtime.Caller(1)
	return line
}

// interfere has another goroutine change the hot counter, if none has since the
// last call that did.
//
//tm:pure
func interfere(due *bool) {
	if *due {
		*due = false
		done := make(chan struct{})
		go func() {
			outbid()
			close(done)
		}()
		<-done
	}
}

//tm:atomic
func outbid() { shop.hot[32]++ }

//tm:atomic
func sell(due *bool) (hotLine int) {
	stock := shop.stock[32]
	sold, line := shop.hot[32], here()
	interfere(due)
	shop.notes[32] = stock + sold + shop.notes[33]
	return line
}

//tm:atomic(relaxed)
func announce(c chan int) { c <- here() }

// topLine returns the line with the most events that l describes.
func topLine(t *testing.T, data []byte, l loss) int {
	t.Helper()
	p, err := pprof.ParseData(data)
	if err != nil {
		t.Fatal(err)
	}
	events, top := map[int]int64{}, 0
	for _, s := range p.Sample {
		if l.describes(s) {
			line := int(s.Location[0].Line[0].Line)
			if events[line] += s.Value[0]; events[line] > events[top] {
				top = line
			}
		}
	}
	return top
}

func written(t *testing.T) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := tm.WriteProfile(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestHotCounterIsOnTop(t *testing.T) {
	harness.SkipIfListed(t)
	var want int
	for range 10 {
		want = sell(new(true))
	}
	if got := topLine(t, written(t), loss{reason: "restart", in: "sell"}); got != want {
		t.Errorf("line %d has the most restarts, want %d", got, want)
	}
	if !lost(t, loss{reason: "restart", in: "sell", other: "outbid"}) {
		t.Error("the restarts do not name the writer")
	}
}

func TestIrrevocableLineIsNamed(t *testing.T) {
	c := make(chan int, 1)
	announce(c)
	if got, want := topLine(t, written(t), loss{reason: "irrevocable", in: "announce"}), <-c; got != want {
		t.Errorf("line %d went irrevocable, want %d", got, want)
	}
}

//tm:atomic(relaxed)
func dawdle(holding chan struct{}) {
	shop.hot[32]++
	close(holding)
	time.Sleep(20 * time.Millisecond)
}

func restock() {
	//tm:atomic
	shop.hot[32]++
}

func TestWaitingIsChargedToTheWaiter(t *testing.T) {
	expect(t, loss{reason: "wait", in: "restock", other: "dawdle"}, func() {
		holding := make(chan struct{})
		go dawdle(holding)
		<-holding
		restock()
	})
}

func TestProfileIsStreamedToAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tm.prof")
	child := exec.Command(os.Args[0], "-test.run=^TestIrrevocableLineIsNamed$")
	child.Env = append(os.Environ(), "GOTMPROFILE="+path)
	if out, err := child.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	c := make(chan int, 1)
	announce(c)
	if got, want := topLine(t, data, loss{reason: "irrevocable", in: "announce"}), <-c; got != want {
		t.Errorf("the file has line %d, want %d", got, want)
	}
}
