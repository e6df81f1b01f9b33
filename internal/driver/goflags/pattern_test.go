package goflags

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

func TestMatch(t *testing.T) {
	root := t.TempDir()
	home := &gocmd.Module{Main: true}
	pkgs := []*gocmd.Package{
		{ImportPath: "app", Dir: root, Module: home},
		{ImportPath: "app/sub [app.test]", Dir: filepath.Join(root, "sub"), Module: home, DepOnly: true},
		{ImportPath: "apple", Dir: filepath.Join(root, "vendor", "apple"), Module: &gocmd.Module{}, DepOnly: true},
		{ImportPath: "vendor/x/net", Dir: t.TempDir(), Standard: true, DepOnly: true},
	}
	m := Matcher{Dir: root, Tools: []string{"apple"}}
	for pattern, want := range map[string]string{
		"":             "app",
		"all":          "app app/sub apple vendor/x/net",
		"std":          "vendor/x/net",
		"work":         "app app/sub",
		"tool":         "apple",
		"app":          "app",
		"app/...":      "app app/sub",
		"app...":       "app app/sub apple",
		".../net":      "",
		"vendor/...":   "vendor/x/net",
		".":            "app",
		"./...":        "app app/sub",
		"./vendor/...": "apple",
	} {
		var matched []string
		for _, pkg := range pkgs {
			if m.Match(pattern, pkg) {
				matched = append(matched, pkg.Path())
			}
		}
		if got := strings.Join(matched, " "); got != want {
			t.Errorf("%q matches %q, want %q", pattern, got, want)
		}
	}
}

func TestLastMatchingFlagWins(t *testing.T) {
	flags := List{{"gcflags", "all=-N -l"}, {"gcflags", "-d=x=1"}, {"asmflags", "all=-S"}}
	for pkg, want := range map[*gocmd.Package]string{
		{ImportPath: "named"}:                   "-d=x=1",
		{ImportPath: "imported", DepOnly: true}: "-N -l",
	} {
		if got := (Matcher{}).For(flags, "gcflags", pkg); got != want {
			t.Errorf("%s gets %q, want %q", pkg.ImportPath, got, want)
		}
	}
}
