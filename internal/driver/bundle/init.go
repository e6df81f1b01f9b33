package bundle

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// DirName is where Init puts the runtime, beside go.mod.
const DirName = ".gotm"

// Init writes the runtime into the current module and points go.mod at it.
// What the user should know goes to notes.
func Init(env gocmd.Env, notes io.Writer) error {
	if env.GOMOD == "" {
		return errors.New(`no go.mod in this directory or above it: run "go mod init" first`)
	}
	mod, err := ReadGoMod(env.GOMOD)
	if err != nil {
		return err
	}
	if mod.hasAllOfGotm() {
		fmt.Fprintln(notes, "gotm: nothing to do: this module has all of gotm, the runtime included")
		return nil
	}
	root := filepath.Dir(env.GOMOD)
	dir := filepath.Join(root, DirName)
	if err := Install(dir); err != nil {
		return err
	}
	text, err := mod.WithRuntime(map[string]string{Module: "./" + DirName})
	if err != nil {
		return err
	}
	if err := writeFiles(root, map[string][]byte{"go.mod": text}); err != nil {
		return err
	}

	revendor := "go mod vendor"
	if env.GOWORK != "" {
		if err := pointWorkspaceAt(dir, env.GOWORK); err != nil {
			return err
		}
		root, revendor = filepath.Dir(env.GOWORK), "go work vendor"
	}
	if _, err := os.Stat(filepath.Join(root, "vendor", "modules.txt")); err == nil {
		fmt.Fprintf(notes, "gotm: run %q to bring the vendor directory up to date\n", revendor)
	}
	return nil
}

// Install makes dir hold the bundled module and nothing else.
func Install(dir string) error {
	if old := CopyIn(dir); old != nil && old.Version > Version() {
		return fmt.Errorf("the runtime in %s is version %d, which generated code may need, and this gotm has only version %d: "+
			"upgrade gotm, or remove that directory to go back", dir, old.Version, Version())
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		if mod, err := ReadGoMod(filepath.Join(dir, "go.mod")); err != nil || !mod.isGotm() {
			return fmt.Errorf("%s holds something other than gotm's runtime: move it away", dir)
		}
	}
	files, err := moduleFiles()
	if err != nil {
		return err
	}
	// go.mod goes first, so that an interrupted run is recognized as ours.
	if err := writeFiles(dir, map[string][]byte{"go.mod": files["go.mod"]}); err != nil {
		return err
	}
	if err := writeFiles(dir, files); err != nil {
		return err
	}
	var subdirs []string
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch _, current := files[name]; {
		case err != nil || current || name == ".":
			return err
		case entry.IsDir():
			subdirs = append(subdirs, name)
			return nil
		}
		return os.Remove(filepath.Join(dir, name))
	})
	for _, name := range slices.Backward(subdirs) {
		_ = os.Remove(filepath.Join(dir, name)) // succeeds only for an empty one
	}
	return err
}

// pointWorkspaceAt settles the runtime in go.work. Without that, go rejects a
// workspace in which two modules each have their own copy.
func pointWorkspaceAt(dir, goWork string) error {
	work, err := ReadGoWork(goWork)
	if err != nil || work.hasAllOfGotm() {
		return err
	}
	rel, err := filepath.Rel(filepath.Dir(goWork), dir)
	if err != nil {
		return err
	}
	if rel = filepath.ToSlash(rel); !modfile.IsDirectoryPath(rel) {
		rel = "./" + rel
	}
	text, err := work.With(map[string]string{Module: rel})
	if err != nil {
		return err
	}
	return writeFiles(filepath.Dir(goWork), map[string][]byte{filepath.Base(goWork): text})
}
