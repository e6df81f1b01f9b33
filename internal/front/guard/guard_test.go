package guard

import (
	"go/build/constraint"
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
