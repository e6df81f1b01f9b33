package bundle

import (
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

// WithRuntime returns the text of a go.work that takes the runtime from dir,
// whatever its modules say.
func (w *GoWork) WithRuntime(dir string) ([]byte, error) {
	if err := w.file.AddReplace(Module, "", dir, ""); err != nil {
		return nil, err
	}
	w.file.Cleanup()
	return modfile.Format(w.file.Syntax), nil
}
