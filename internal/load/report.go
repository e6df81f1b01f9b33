package load

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/gotm-dev/gotm/internal/diag"
)

// Diagnostics is an error made of mistakes in the user's source.
type Diagnostics []diag.Diagnostic

// Error gives one diagnostic after another, with file names shortened as the
// go command shortens them.
func (ds Diagnostics) Error() string {
	cwd, _ := os.Getwd()
	lines := make([]string, len(ds))
	for i, d := range ds {
		d.Pos.Filename = shortPath(cwd, d.Pos.Filename)
		if filepath.Dir(cwd) != cwd { // a call chain names files too
			d.Message = strings.ReplaceAll(d.Message, " "+cwd+string(filepath.Separator), " ")
		}
		lines[i] = d.String()
	}
	return strings.Join(lines, "\n")
}

func shortPath(cwd, name string) string {
	rel, err := filepath.Rel(cwd, name)
	if err != nil || len(rel) >= len(name) {
		return name
	}
	if filepath.Dir(rel) == "." {
		return "." + string(filepath.Separator) + rel
	}
	return rel
}
