//go:build gotm

package engines

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// GOTM is read once, at the start. So whatever needs settings of its own is a job,
// which runs in a child process.
const jobVariable = "GOTM_ENGINES_JOB"

// A job returns a figure of its own choice.
var jobs = map[string]func() int{
	"nothing":          func() int { return 0 },
	"write skew":       func() int { return skew(leaveDuty) },
	"snapshot skew":    func() int { return skew(leaveDutyOnSnapshot) },
	"overtaken reader": overtakenReader,
	"lookups":          func() int { return lookups(findAtomically) },
	"locked lookups":   func() int { return lookups(findLocked) },
	"tree":             treeUpdates,
	"list":             listUpdates,
	"counters":         privateCounters,
	"audits":           audits,
}

type outcome struct {
	Figure  int
	Elapsed time.Duration
	tm.Stats
}

func TestMain(m *testing.M) {
	name := os.Getenv(jobVariable)
	if name == "" {
		os.Exit(m.Run())
	}
	start := time.Now()
	figure := jobs[name]()
	if err := json.NewEncoder(os.Stdout).Encode(outcome{figure, time.Since(start), tm.ReadStats()}); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func child(t testing.TB, settings, job string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatalf("cannot start this test again: %v", err)
	}
	cmd := exec.CommandContext(t.Context(), self)
	cmd.Env = append(cmd.Environ(), "GOTM="+settings, jobVariable+"="+job)
	return cmd
}

func run(t testing.TB, settings, job string) (o outcome) {
	t.Helper()
	cmd := child(t, settings, job)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, &o)
	}
	if err != nil {
		t.Fatalf("GOTM=%s, %s: %v", settings, job, err)
	}
	return o
}
