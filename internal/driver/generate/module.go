package generate

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"go/build"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/load"
)

// A module is a main module as it lies on disk. The go command would list only the
// directories that have files for one target.
type module struct {
	path, root, goMod string
	dirs              []*directory
	byDir             map[string]*directory
}

type directory struct {
	path       string
	selected   bool     // its twins are to be written
	files      []*file  // the user's
	generated  []string // the paths of the twins that are there
	unreadable error    // of some file
}

// findModules returns the main modules that have a directory which the patterns select.
func findModules(config load.Config) ([]*module, error) {
	if config.Go.Env.GOMOD == "" && config.Go.Env.GOWORK == "" {
		return nil, errors.New(`generate needs a module: run "go mod init" and "gotm init"`)
	}
	out, err := config.Go.Output("list", "-m", "-json=Path,Dir,GoMod")
	if err != nil {
		return nil, err
	}
	var modules []*module
	for dec := json.NewDecoder(bytes.NewReader(out)); dec.More(); {
		var listed struct{ Path, Dir, GoMod string }
		if err := dec.Decode(&listed); err != nil {
			return nil, fmt.Errorf("reading go list: %w", err)
		}
		m := &module{path: listed.Path, root: listed.Dir, goMod: listed.GoMod, byDir: map[string]*directory{}}
		if err := m.scan(); err != nil {
			return nil, err
		}
		modules = append(modules, m)
	}
	cwd, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	patterns := config.Patterns
	if len(patterns) == 0 {
		patterns = []string{"."}
	}
	for _, pattern := range patterns {
		matched := false
		for _, m := range modules {
			matched = m.choose(cwd, pattern) || matched
		}
		if !matched {
			return nil, fmt.Errorf("%s matches no package of the main module", pattern)
		}
	}
	return slices.DeleteFunc(modules, func(m *module) bool {
		return !slices.ContainsFunc(m.dirs, func(dir *directory) bool { return dir.selected })
	}), nil
}

// choose selects the directories that match pattern, and reports whether there are any.
func (m *module) choose(cwd, pattern string) (matched bool) {
	if strings.HasSuffix(pattern, ".go") { // as from "//go:generate gotm generate $GOFILE"
		if info, err := os.Stat(pattern); err == nil && !info.IsDir() {
			pattern, _ = filepath.Abs(filepath.Dir(pattern))
		}
	}
	if rel, err := filepath.Rel(cwd, pattern); filepath.IsAbs(pattern) && err == nil {
		pattern = "./" + rel
	} else if !build.IsLocalImport(pattern) {
		pattern = strings.TrimSuffix(pattern, "/")
	}
	for _, dir := range m.dirs {
		pkg := &gocmd.Package{ImportPath: m.importPath(dir), Dir: dir.path, Module: &gocmd.Module{Main: true}}
		if (goflags.Matcher{Dir: cwd}).Match(pattern, pkg) {
			dir.selected, matched = true, true
		}
	}
	return matched
}

func (m *module) importPath(dir *directory) string {
	return path.Join(m.path, filepath.ToSlash(strings.TrimPrefix(dir.path, m.root)))
}

func (m *module) dirOfFile(name string) *directory { return m.byDir[filepath.Dir(name)] }

// patterns names each package of the module. A wildcard would match nothing
// under a root whose name starts with a dot or an underscore.
func (m *module) patterns() (names []string) {
	for _, dir := range m.dirs {
		switch {
		case len(dir.files) == 0:
		case strings.Contains(dir.path, "..."):
			names = append(names, m.importPath(dir))
		default:
			names = append(names, dir.path)
		}
	}
	return names
}
