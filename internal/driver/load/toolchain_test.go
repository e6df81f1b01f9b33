package load

import (
	"fmt"
	"strings"
	"testing"
)

func TestCheckVersions(t *testing.T) {
	for _, test := range []struct{ project, builtBy, want string }{
		{"go1.26.9", "go1.26.0", "<nil>"},
		{"go1.26.0", "go1.27.1", "<nil>"},
		{"go1.26.0 X:jsonv2", "devel go1.27-abcdef", "<nil>"},
		{"go1.27rc1", "go1.26.8", "GOTOOLCHAIN=go1.27rc1 go install"},
		{"go1.25.3", "go1.26.8", "needs go1.26 or later"},
	} {
		if got := fmt.Sprint(checkVersions(test.project, test.builtBy, "go1.26")); !strings.Contains(got, test.want) {
			t.Errorf("project %s, gotm built by %s: got %s, want %s", test.project, test.builtBy, got, test.want)
		}
	}
}
