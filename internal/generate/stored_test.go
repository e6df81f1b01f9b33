package generate

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	// So that a change to the runtime runs this test again.
	_ "github.com/gotm-dev/gotm/runtime/boot"
)

// TestStoredTwins runs what earlier releases generated against the present runtime.
// Never generate these again: add a directory for a new version of the runtime.
func TestStoredTwins(t *testing.T) {
	dirs, _ := filepath.Glob(filepath.Join("testdata", "v*"))
	if len(dirs) == 0 {
		t.Fatal("no stored twins")
	}
	for _, dir := range dirs {
		for _, settings := range []string{"", "rerun=1"} {
			cmd := exec.Command("go", "run", "-C", dir, ".")
			cmd.Env = append(os.Environ(), "GOTM="+settings, "GOWORK=off", "GOFLAGS=")
			if out, err := cmd.CombinedOutput(); err != nil || string(out) != "ok\n" {
				t.Errorf("%s with GOTM=%s: %v\n%s", dir, settings, err, out)
			}
		}
	}
}
