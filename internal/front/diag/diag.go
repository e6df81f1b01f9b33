// Package diag holds the errors that gotm reports against a user's source.
package diag

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
)

// A Diagnostic is a message about one place in the source.
type Diagnostic struct {
	Pos     token.Position
	Message string
}

// String formats d as the Go compiler would.
func (d Diagnostic) String() string {
	return fmt.Sprintf("%s: %s", d.Pos, d.Message)
}

// Sorted orders diagnostics by position and drops repeats.
func Sorted(ds []Diagnostic) []Diagnostic {
	slices.SortFunc(ds, func(a, b Diagnostic) int {
		return cmp.Or(
			cmp.Compare(a.Pos.Filename, b.Pos.Filename),
			cmp.Compare(a.Pos.Line, b.Pos.Line),
			cmp.Compare(a.Pos.Column, b.Pos.Column),
			cmp.Compare(a.Message, b.Message),
		)
	})
	return slices.Compact(ds)
}
