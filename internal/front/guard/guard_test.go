package guard

import (
	"go/build/constraint"
	"strconv"
	"strings"
	"testing"
)

func TestConstraints(t *testing.T) {
	for _, c := range []struct {
		line    string
		guarded bool
		rest    string // with the tag set
	}{
		{"gotm", true, "true"},
		{"!gotm", false, "false"},
		{"linux", false, "linux"},
		{"gotm || linux", false, "true"},
		{"(linux || darwin) && gotm", true, "linux || darwin"},
		{"gotm && a || gotm && !b", true, "a || !b"},
		{"!(!gotm || a)", true, "!a"},
		{"(gotm || a) && !a", true, "!a"},
	} {
		x, err := constraint.Parse("//go:build " + c.line)
		if err != nil {
			t.Fatal(err)
		}
		rest, value := Assume(x, Tag, true)
		got := map[bool]string{true: "true", false: "false"}[value]
		if rest != nil {
			got = rest.String()
		}
		if Holds(x) != c.guarded || got != c.rest {
			t.Errorf("%s: guarded %v, leaving %s; want %v, %s", c.line, Holds(x), got, c.guarded, c.rest)
		}
	}
}

func TestLift(t *testing.T) {
	for source, want := range map[string]string{
		"import _ G\nvar x int":           "var x int",
		"import (\n_ G\n)\nvar x int":     "var x int",
		"import (_ G; `os`)":              "import ( `os`)",
		"import _ G; import `os`":         "import `os`",
		"import (\n`os`\n_ G // why\n)\n": "import ( `os` // why )",
	} {
		text := "package p\n" + strings.ReplaceAll(source, "G", strconv.Quote(Path))
		got := string(Lift([]byte(text)))
		if strings.Join(strings.Fields(got)[2:], " ") != want || len(got) != len(text) || strings.Count(got, "\n") != strings.Count(text, "\n") {
			t.Errorf("%q becomes %q, want %q in the same lines", source, got, want)
		}
	}
}
