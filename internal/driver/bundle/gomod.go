package bundle

import (
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// A GoMod is a user's go.mod file.
type GoMod struct{ file *modfile.File }

// ReadGoMod reads the named go.mod file.
func ReadGoMod(name string) (*GoMod, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	file, err := modfile.Parse(name, data, nil)
	return &GoMod{file}, err
}

// HasRuntime reports whether the module requires the runtime, or is gotm itself.
func (m *GoMod) HasRuntime() bool {
	return m.isGotm() || slices.ContainsFunc(m.file.Require, func(r *modfile.Require) bool { return r.Mod.Path == Module })
}

func (m *GoMod) isGotm() bool { return m.file.Module != nil && m.file.Module.Mod.Path == Module }

// hasAllOfGotm reports whether the module needs the command too, which the bundle lacks.
func (m *GoMod) hasAllOfGotm() bool {
	return m.isGotm() || slices.ContainsFunc(m.file.Tool, func(t *modfile.Tool) bool { return strings.HasPrefix(t.Path, Module+"/") })
}

// Ignores reports whether an ignore line names a directory, which is given from
// the module's root, as in "/web/node_modules".
func (m *GoMod) Ignores(dir string) bool {
	return slices.ContainsFunc(m.file.Ignore, func(line *modfile.Ignore) bool {
		name := path.Clean("/" + line.Path)
		return dir == name || !strings.HasPrefix(line.Path, "./") && strings.HasSuffix(dir, name)
	})
}

// WithRuntime returns the text of a go.mod that requires the runtime, and takes modules,
// that one among them, from these directories.
func (m *GoMod) WithRuntime(dirs map[string]string) ([]byte, error) {
	if !m.HasRuntime() {
		m.file.AddNewRequire(Module, "v0.0.0", false)
	}
	for _, module := range slices.Sorted(maps.Keys(dirs)) {
		if err := m.file.AddReplace(module, "", dirs[module], ""); err != nil {
			return nil, err
		}
	}
	m.file.SortBlocks()
	m.file.Cleanup()
	return m.file.Format()
}
