package wrap

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/load"
)

// requestProfile makes the program that go runs write its conflict profile to file.
func requestProfile(prog *load.Program, file string) error {
	switch {
	case slices.ContainsFunc(prog.Listed, func(pkg *gocmd.Package) bool { return pkg.Error != nil }):
		return nil // the go command has more to say
	case len(prog.Named()) > 1:
		return errors.New("cannot use -tmprofile with multiple packages")
	case !prog.Annotated():
		return errors.New("-tmprofile: the program has no transactions")
	}
	// A test runs in its package's directory.
	file, err := filepath.Abs(file)
	if err != nil {
		return err
	}
	return os.Setenv("GOTMPROFILE", file)
}
