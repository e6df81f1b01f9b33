package generate

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
)

// scan reads the directories that the pattern ./... reaches, and those of the
// module that they import. What cannot be read is left out: if it matters,
// loading reports it.
func (m *module) scan() error {
	mod, err := bundle.ReadGoMod(m.goMod)
	if err != nil {
		return err
	}
	m.walk(m.root, mod)
	for i := 0; i < len(m.dirs); i++ { // the list grows
		for _, f := range m.dirs[i].files {
			for _, imported := range f.imports {
				if rel, ok := strings.CutPrefix(imported, m.path+"/"); ok && filepath.IsLocal(rel) {
					m.readImported(filepath.Join(m.root, rel))
				}
			}
		}
	}
	return nil
}

func (m *module) walk(path string, mod *bundle.GoMod) {
	for _, name := range m.readDir(path) {
		sub := filepath.Join(path, name)
		rel := filepath.ToSlash(strings.TrimPrefix(sub, m.root))
		if name != "testdata" && name != "vendor" && !hasGoMod(sub) && !mod.Ignores(rel) {
			m.walk(sub, mod)
		}
	}
}

// readImported reads a package that ./... passes over, such as one behind a symbolic link.
func (m *module) readImported(path string) {
	if m.byDir[path] != nil {
		return
	}
	for dir := path; dir != m.root; dir = filepath.Dir(dir) {
		if hasGoMod(dir) {
			return
		}
	}
	// One directory cannot hold the twins of two packages.
	info, err := os.Stat(path)
	if err == nil && !slices.ContainsFunc(m.dirs, func(dir *directory) bool {
		other, err := os.Stat(dir.path)
		return err == nil && os.SameFile(info, other)
	}) {
		m.readDir(path)
	}
}

// readDir adds the Go files of a directory, and returns the names of the directories in it.
func (m *module) readDir(path string) (subdirs []string) {
	dir := &directory{path: path}
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		switch name := filepath.Join(path, entry.Name()); {
		case strings.HasPrefix(entry.Name(), ".") || strings.HasPrefix(entry.Name(), "_"):
		case entry.IsDir():
			subdirs = append(subdirs, entry.Name())
		case filepath.Ext(name) == ".go":
			if text, err := os.ReadFile(name); err == nil && isTwin(name, text) {
				dir.generated = append(dir.generated, name)
			} else if err == nil {
				dir.files = append(dir.files, readFile(dir, name, text))
			} else {
				dir.unreadable = err
			}
		}
	}
	if len(dir.files)+len(dir.generated) > 0 {
		m.dirs, m.byDir[path] = append(m.dirs, dir), dir
	}
	return subdirs
}

func hasGoMod(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return err == nil
}
