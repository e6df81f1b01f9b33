package explore

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

var preemptions = flag.Int("preemptions", 2, "the most preemptions in one schedule")

func TestEverySchedule(t *testing.T) {
	scenarios := filepath.Join(t.TempDir(), "scenarios.exe")
	if out, err := exec.Command("go", "build", "-overlay", writeOverlay(t), "-o", scenarios, "./scenarios").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	run := func(fault, only string, preemptions int) (string, error) {
		cmd := exec.Command(scenarios, "-preemptions", strconv.Itoa(preemptions), "-only", only)
		cmd.Env = append(os.Environ(), "GOTM=", "PLANTED_FAULT="+fault)
		out, err := cmd.CombinedOutput()
		return strings.TrimSpace(string(out)), err
	}
	out, err := run("none", "", *preemptions)
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Log(out)
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			out, _ := run(f.name, f.scenario, 3)
			if !strings.HasPrefix(out, "violation: ") {
				t.Fatalf("the fault was not caught: %s", out)
			}
			t.Log(out)
		})
	}
}
