package goflags

import (
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

func TestParse(t *testing.T) {
	g, err := gocmd.Find()
	if err != nil {
		t.Fatal(err)
	}
	table, err := ReadTable(g, &cache.Cache{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	// In line, a star stands where gotm's own flags must go.
	for _, test := range []struct{ goflags, line, flags, patterns string }{
		{"", "build * a b", "", "a b"},
		{"", "build -o out --tags x -race * ./...", "-tags=x -race=true", "./..."},
		{"", "build -v * -- a", "-v=true", "a"},
		{"", "build -debug-trace file * a", "", "a"},
		{"", "build * -o", "", ""},
		{"-mod=mod -count=1", "build -p 1 *", "-mod=mod -p=1", ""},
		{"", "run -exec x * . -race y", "", "."},
		{"", "run * a.go b.go c d.go", "", "a.go b.go"},
		{"", "test -run X a b -tags x *", "-tags=x", "a b"},
		{"", "test -test.run X * a", "", "a"},
		{"", "test a -v * b -race", "-v=true", "a"},
		{"", "test a -custom value -race *", "-race=true", "a"},
		{"", "test * a -custom=value b -race", "", "a"},
		{"", "test * -custom a", "", ""},
		{"", "test * a -args -race", "", "a"},
		{"", "test -coverprofile c.out * a", "-cover=true", "a"},
	} {
		words := strings.Fields(strings.Replace(test.line, "*", "", 1))
		cmd, err := Parse(table, test.goflags, words[0], words[1:])
		if err != nil {
			t.Fatal(err)
		}
		got := []string{
			strings.Join(cmd.Flags.Args(), " "),
			strings.Join(cmd.Patterns, " "),
			strings.Join(cmd.With(List{{"own", "1"}}), " "),
		}
		want := []string{test.flags, test.patterns, "go " + strings.Replace(test.line, "*", "-own=1", 1)}
		if !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", test.line, got, want)
		}
	}
}

func TestJoinThenSplit(t *testing.T) {
	words := []string{"plain", "two words", "it's here", `"quoted"`, "", `C:\Program Files\gotm.exe`}
	joined, err := Join(words)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Split(joined); err != nil || !slices.Equal(got, words) {
		t.Errorf("Split(%s) = %q, %v; want %q", joined, got, err, words)
	}
	if joined, err := Join([]string{`both ' and "`}); err == nil {
		t.Errorf("Join of a word that cannot be quoted = %s", joined)
	}
}
