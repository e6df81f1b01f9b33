package runtime

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"testing"
)

// A barrier that becomes a call costs several times as much.
func TestBarriersAreInlined(t *testing.T) {
	cmd := exec.Command("go", "build", "-gcflags=-S", "./testdata/inline")
	cmd.Env = append(os.Environ(), "GOFLAGS=")
	listing, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, listing)
	}
	for function, want := range map[string][]string{"Use": {"runtime.(*Tx).poll"}, "Closure": {"runtime.listCarrier"}, "Short": {"hastm.(*Clock).ReleaseFew"}} {
		code := regexp.MustCompile(`(?s)inline\.` + function + ` STEXT.*?\n[^\t]`).Find(listing)
		var got []string
		for _, call := range regexp.MustCompile(`\tCALL\t\S*gotm/(.+)\(SB\)`).FindAllSubmatch(code, -1) {
			got = append(got, string(call[1]))
		}
		if code == nil || !slices.Equal(got, want) {
			t.Errorf("%s has %d bytes of listing and calls %q, want only %q", function, len(code), got, want)
		}
	}
}
