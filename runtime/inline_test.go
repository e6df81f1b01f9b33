package runtime

import (
	"os"
	"os/exec"
	"regexp"
	"testing"
)

// A read barrier that becomes a call costs several times as much.
func TestReadBarriersAreInlined(t *testing.T) {
	cmd := exec.Command("go", "build", "-gcflags=-S", "./testdata/inline")
	cmd.Env = append(os.Environ(), "GOFLAGS=")
	listing, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, listing)
	}
	use := regexp.MustCompile(`(?s)inline\.Use STEXT.*?\n[^\t]`).Find(listing)
	calls := regexp.MustCompile(`\tCALL\t\S*gotm/(\S+)\(SB\)`).FindAllSubmatch(use, -1)
	if len(calls) != 1 || string(calls[0][1]) != "runtime.(*Tx).poll" {
		t.Errorf("the barriers call %q, want only the slow path of Poll", calls)
	}
}
