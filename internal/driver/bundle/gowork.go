package bundle

import (
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"
)

// A GoWork is a user's go.work file.
type GoWork struct {
	file *modfile.WorkFile
	dir  string
}

// ReadGoWork reads the named go.work file.
func ReadGoWork(name string) (*GoWork, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	file, err := modfile.ParseWork(name, data, nil)
	return &GoWork{file, filepath.Dir(name)}, err
}

func (w *GoWork) hasAllOfGotm() bool {
	return slices.ContainsFunc(w.file.Use, func(use *modfile.Use) bool {
		dir := use.Path
		if !filepath.IsAbs(dir) {
			dir = filepath.Join(w.dir, dir)
		}
		mod, err := ReadGoMod(filepath.Join(dir, "go.mod"))
		return err == nil && mod.hasAllOfGotm()
	})
}

// With returns the text of a go.work that takes modules from these directories,
// whatever its own modules say.
func (w *GoWork) With(dirs map[string]string) ([]byte, error) {
	for _, module := range slices.Sorted(maps.Keys(dirs)) {
		if err := w.file.AddReplace(module, "", dirs[module], ""); err != nil {
			return nil, err
		}
	}
	w.file.Cleanup()
	return modfile.Format(w.file.Syntax), nil
}
