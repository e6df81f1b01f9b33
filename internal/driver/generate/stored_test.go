package generate

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gotm-dev/gotm/runtime"
	// So that any change to the runtime runs this test again.
	_ "github.com/gotm-dev/gotm/runtime/boot"
)

// TestStoredTwins runs the twins of each format against the present runtime. Never
// generate those of a released format again; docs/compatibility.md says how to add one.
func TestStoredTwins(t *testing.T) {
	for format := 1; format <= runtime.Version; format++ {
		name := fmt.Sprint("v", format)
		t.Run(name, func(t *testing.T) {
			program := filepath.Join(t.TempDir(), name+".exe")
			build := exec.Command("go", "build", "-C", filepath.Join("..", "..", "..", "testdata", "stored", "twins", name), "-buildvcs=false", "-o", program, ".")
			build.Env = append(os.Environ(), "GOWORK=off", "GOFLAGS=")
			if out, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			for _, settings := range []string{"", "rerun=1", "shake=1", "engine=lsa", "engine=datm"} {
				run := exec.Command(program)
				run.Env = append(os.Environ(), "GOTM="+settings)
				if out, err := run.CombinedOutput(); err != nil || string(out) != "ok\n" {
					t.Errorf("with GOTM=%s: %v\n%s", settings, err, out)
				}
			}
		})
	}
}
