package bundle

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/gotm-dev/gotm/internal/gocmd"
)

// Version returns the bundled runtime's Version constant.
func Version() int {
	text, _ := fs.ReadFile(sources, "runtime/version.go")
	return declaredVersion(text)
}

// declaredVersion returns 0 for a runtime that declares none.
func declaredVersion(text []byte) int {
	m := regexp.MustCompile(`(?m)^const Version = (\d+)`).FindSubmatch(text)
	if m == nil {
		return 0
	}
	n, _ := strconv.Atoi(string(m[1]))
	return n
}

// CheckVersion returns an error if core, a module's own copy of the runtime,
// is too old for the code that this gotm writes.
func CheckVersion(core *gocmd.Package) error {
	text, err := os.ReadFile(filepath.Join(core.Dir, "version.go"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	have, want := declaredVersion(text), Version()
	if have >= want {
		return nil
	}
	remedy := "update that copy of " + Module + `, or run "gotm init" to use the bundled one`
	if m := core.Module; m != nil && m.Replace != nil && filepath.Base(m.Replace.Path) == DirName {
		remedy = `run "gotm init" to upgrade it`
	}
	return fmt.Errorf("the runtime in %s is version %d, but this gotm needs version %d: %s", core.Dir, have, want, remedy)
}
