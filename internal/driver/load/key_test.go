package load

import (
	"strings"
	"testing"
)

func TestOnlyBodiesAndCommentsAreLeftOut(t *testing.T) {
	const source = `package p

import "os"

// F is documented.
func F[T any](x T) int { return 1 }

type S struct{ a int8 }

var V = func() *os.File { return nil }()
`
	for _, c := range []struct {
		old, new string
		same     bool
	}{
		{"return 1", "\n\nreturn 2", true},
		{"documented", "described", true},
		{"T any", "T comparable", false},
		{") int {", ") uint {", false},
		{"int8", "int16", false},
		{"*os.File", "error", false},
		{`"os"`, `"my/os"`, false},
		{"package p", "package q", false},
		{"return 1", "return (", false},
	} {
		if same := withoutBodies([]byte(source)) == withoutBodies([]byte(strings.Replace(source, c.old, c.new, 1))); same != c.same {
			t.Errorf("with %q for %q, the declarations are the same: %v, want %v", c.new, c.old, same, c.same)
		}
	}
}
