package fix

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/convert"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/diag"
)

// report says what was left and why, where behaviour may differ, and how much that is.
func report(w io.Writer, result *convert.Result) {
	var lines []diag.Diagnostic
	tallies := map[convert.Reason]tally{}
	for _, m := range result.Mutexes {
		tallies[m.Reason] = tally{tallies[m.Reason].mutexes + 1, tallies[m.Reason].sites + m.Sites}
		if m.Reason != "" {
			lines = append(lines, diag.Diagnostic{Pos: m.Why.Pos, Message: m.Name + " is left: " + m.Why.Message})
		}
	}
	for _, note := range result.Notes {
		lines = append(lines, diag.Diagnostic{Pos: note.Pos, Message: "note: " + note.Message})
	}
	if len(lines) > 0 {
		fmt.Fprintln(w, load.Diagnostics(diag.Sorted(lines)))
	}
	fmt.Fprintf(w, "converted %s\n", tallies[""])
	for _, reason := range slices.Sorted(maps.Keys(tallies)) {
		if reason != "" {
			fmt.Fprintf(w, "left %s: %s\n", tallies[reason], reason)
		}
	}
}

type tally struct{ mutexes, sites int }

func (t tally) String() string {
	count := func(n int, one, many string) string {
		if n == 1 {
			return "1 " + one
		}
		return fmt.Sprint(n, " ", many)
	}
	return count(t.mutexes, "mutex", "mutexes") + " with " + count(t.sites, "lock site", "lock sites")
}
