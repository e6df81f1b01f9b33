//go:build gotm && race

package engines

import (
	"strings"
	"testing"
	"time"
)

var contested struct {
	number int
	texts  [4]string
}

// afterPlainWrites runs read some time after another goroutine's writes, with
// nothing to order the two.
func afterPlainWrites(read func() int) func() int {
	return func() int {
		go func() { contested.number, contested.texts[3] = 1, "a" }()
		time.Sleep(20 * time.Millisecond)
		return read()
	}
}

//tm:atomic
func readInTransaction() int { return contested.number }

//tm:atomic
func readInTask() (sum int) {
	//tm:split(1)
	for range 2 {
		sum += contested.number
	}
	return sum
}

// Only a task gets to the last text, while the first iteration dawdles.
func readInDiscardedTask() (length int) {
	//tm:split(2)
	for i := range contested.texts {
		if length += len(contested.texts[i]); i == 0 {
			dawdle()
			break
		}
	}
	return length
}

//tm:pure
func dawdle() { time.Sleep(100 * time.Millisecond) }

func init() {
	jobs["racy read"] = afterPlainWrites(readInTransaction)
	jobs["racy read in a task"] = afterPlainWrites(readInTask)
	jobs["racy read in a discarded task"] = afterPlainWrites(readInDiscardedTask)
}

func TestRaceDetectorSeesReads(t *testing.T) {
	for _, engine := range []string{"hastm", "lsa", "datm"} {
		for _, job := range []string{"racy read", "racy read in a task", "racy read in a discarded task"} {
			out, _ := child(t, "depth=2,engine="+engine, job).CombinedOutput()
			if !strings.Contains(string(out), "DATA RACE") {
				t.Errorf("%s under %s went unreported: %s", job, engine, out)
			}
		}
	}
}
