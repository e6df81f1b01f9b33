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

	"github.com/gotm-dev/gotm/internal/gocmd"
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
	if mod.isGotm() || mod.hasGotmTool() {
		// The bundle lacks the command, so it cannot stand in for that module.
		fmt.Fprintln(notes, "gotm: nothing to do: this module has all of gotm, the runtime included")
		return nil
	}
	root := filepath.Dir(env.GOMOD)
	dir := filepath.Join(root, DirName)
	if err := syncDir(dir); err != nil {
		return err
	}
	text, err := mod.WithRuntime("./" + DirName)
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

// syncDir makes dir hold the module and nothing else.
func syncDir(dir string) error {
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
	data, err := os.ReadFile(goWork)
	if err != nil {
		return err
	}
	work, err := modfile.ParseWork(goWork, data, nil)
	if err != nil {
		return err
	}
	for _, use := range work.Use {
		path := use.Path
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(goWork), path)
		}
		if mod, err := ReadGoMod(filepath.Join(path, "go.mod")); err == nil && (mod.isGotm() || mod.hasGotmTool()) {
			return nil
		}
	}
	rel, err := filepath.Rel(filepath.Dir(goWork), dir)
	if err != nil {
		return err
	}
	if rel = filepath.ToSlash(rel); !modfile.IsDirectoryPath(rel) {
		rel = "./" + rel
	}
	if err := work.AddReplace(Module, "", rel, ""); err != nil {
		return err
	}
	work.Cleanup()
	return writeFiles(filepath.Dir(goWork), map[string][]byte{filepath.Base(goWork): modfile.Format(work.Syntax)})
}
