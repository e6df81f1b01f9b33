package bundle

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

const versionFile = "runtime/version.go"

// Version returns the bundled runtime's Version constant.
func Version() int {
	text, _ := fs.ReadFile(sources, versionFile)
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

// A Copy is the runtime as a project has it on disk.
type Copy struct {
	Dir     string // the root of its module
	Version int
}

// CopyIn returns the copy whose root is dir, or nil if there is none.
func CopyIn(dir string) *Copy {
	text, err := os.ReadFile(filepath.Join(dir, filepath.FromSlash(versionFile)))
	if err != nil {
		return nil
	}
	return &Copy{dir, declaredVersion(text)}
}

// CopyOf returns the copy that pkg is part of, or nil.
func CopyOf(pkg *gocmd.Package) *Copy {
	if pkg == nil || pkg.Dir == "" || !effect.InRuntime(pkg.Path()) {
		return nil
	}
	return CopyIn(strings.TrimSuffix(pkg.Dir, filepath.FromSlash(strings.TrimPrefix(pkg.Path(), Module))))
}

// Outdated reports whether there is a copy, and it is too old for the code that this gotm writes.
func (c *Copy) Outdated() bool { return c != nil && c.Version < Version() }

// FromInit reports whether Init wrote the copy.
func (c *Copy) FromInit() bool { return filepath.Base(c.Dir) == DirName }

// Vendored reports whether the copy lies in a vendor directory.
func (c *Copy) Vendored() bool { return strings.HasSuffix(filepath.ToSlash(c.Dir), "/vendor/"+Module) }

// TooOld returns the error for an outdated copy that nothing can stand in for.
func (c *Copy) TooOld() error {
	remedy := "update that copy of " + Module + `, or run "gotm init" to use the bundled one`
	if c.Vendored() {
		remedy = `run "gotm init", then "go mod vendor"`
	}
	return fmt.Errorf("the runtime in %s is version %d, but this gotm needs version %d: %s", c.Dir, c.Version, Version(), remedy)
}
