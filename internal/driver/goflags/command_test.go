package goflags

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

func readTable(t *testing.T) (*gocmd.Go, Table) {
	g, err := gocmd.Find()
	if err != nil {
		t.Fatal(err)
	}
	table, err := ReadTable(g, &cache.Cache{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	return g, table
}

func TestParse(t *testing.T) {
	_, table := readTable(t)
	// In want, a star stands for gotm's own -tags.
	for _, test := range []struct{ goflags, line, flags, patterns, want string }{
		{"", "build a b", "", "a b", "* a b"},
		{"", "build -o out --tags x -race ./...", "-tags=x -race=true", "./...", "--tags=x * -o=out -race ./..."},
		{"", "build -v -- a", "-v=true", "a", "* -v -- a"},
		{"", "build -debug-trace file a", "", "a", "* -debug-trace=file a"},
		{"", "build -tags", "", "", "* -tags"},
		{"-mod=mod -count=1", "build -p 1", "-mod=mod -p=1", "", "* -p=1"},
		{"", "run -exec x . -race y", "", ".", "* -exec=x . -race y"},
		{"", "run -tmprofile f a.go b.go c d.go", "", "a.go b.go", "* a.go b.go c d.go"},
		{"", "test -run X a b -tags x", "-tags=x", "a b", "a b -tags=x * -run=X"},
		{"", "test -test.run -tags a", "", "a", "a * -test.run=-tags"},
		{"", "test a -v b -race", "-v=true", "a", "a * -v -args b -race"},
		{"", "test a -custom value -race", "-race=true", "a", "a * -custom value -race"},
		{"", "test a -custom=value b -race", "", "a", "a * -custom=value -args b -race"},
		{"", "test a -custom -tags x b -tags y", "-tags=x", "a", "a -tags=x * -custom -args b -tags y"},
		{"", "test a -debug-log -- data", "", "a", "a * -debug-log -args -- data"},
		{"", "test a -test.tags -race -test.cover", "-race=true", "a", "a * -test.tags -race -test.cover"},
		{"", "test a -v ---tags x", "-v=true", "a", "a * -v -args ---tags x"},
		{"", "test -custom a", "", "", "* -custom a"},
		{"", "test a -args -race", "", "a", "a * -args -race"},
		{"", "test a -tmprofile=f b", "", "a", "a -count=1 * -args b"},
		{"", "test -test.coverprofile c.out a", "-cover=true", "a", "a * -test.coverprofile=c.out"},
	} {
		words := strings.Fields(test.line)
		cmd, err := Parse(table, test.goflags, words[0], words[1:])
		if err != nil {
			t.Fatal(err)
		}
		got := []string{
			strings.Join(cmd.Flags.Args(), " "),
			strings.Join(cmd.Patterns, " "),
			strings.Join(cmd.With(List{{"tags", "own"}}), " "),
		}
		want := []string{test.flags, test.patterns, "go " + words[0] + " " + strings.Replace(test.want, "*", "-tags=own", 1)}
		if !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", test.line, got, want)
		}
	}
}

// Go test names the first flag that it does not know, if -c is set.
func TestTableAgreesWithGoTest(t *testing.T) {
	g, table := readTable(t)
	names := slices.Collect(maps.Keys(table))
	for _, name := range notForwarded {
		names = append(names, "test."+name)
	}
	for _, name := range names {
		if name == "args" || name == "C" {
			continue
		}
		_, err := g.Output("test", "-c", "-nonesuch", "-"+name)
		spec, known := table[name]
		if takesValue := strings.Contains(fmt.Sprint(err), "needs an argument"); takesValue != spec.TakesValue {
			t.Errorf("-%s: TakesValue is %v, but go says %v", name, spec.TakesValue, err)
		}
		_, err = g.Output("test", "-c", "-"+name+"=1", "-nonesuch")
		if unknown := strings.Contains(fmt.Sprint(err), "unknown flag -"+name+"="); unknown == known {
			t.Errorf("-%s: known is %v, but go says %v", name, known, err)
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
