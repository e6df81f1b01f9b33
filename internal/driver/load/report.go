package load

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/front/diag"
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

// ShortPath returns a file's name as diagnostics give it.
func ShortPath(name string) string {
	cwd, _ := os.Getwd()
	return shortPath(cwd, name)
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

// CompilerErrors turns a *SourceError into what the compiler says of the program,
// for the commands that do not go on to build it. Other errors stay as they are.
func (p *Program) CompilerErrors(err error) error {
	if _, broken := errors.AsType[*SourceError](err); !broken {
		return err
	}
	listed, _ := p.Go.List(append(p.QueryFlags().Args(), "-export", fmt.Sprint("-test=", p.Tests)), p.Patterns)
	var lines []string
	for _, pkg := range listed {
		if pkg.Error == nil {
			continue
		}
		for line := range strings.Lines(pkg.Error.Error() + "\n") {
			// A package and its test variant fail alike.
			if !strings.HasPrefix(line, "# ") && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	if len(lines) == 0 {
		return err
	}
	return &gocmd.Error{Stderr: strings.TrimSpace(strings.Join(lines, ""))}
}

// importError returns message as an error at an import of the missing package.
func importError(missing *gocmd.Package, message string) error {
	if missing.Error == nil || missing.Error.Pos == "" {
		return errors.New(message)
	}
	return &gocmd.Error{Stderr: missing.Error.Pos + ": " + message}
}
