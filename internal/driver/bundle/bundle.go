// Package bundle holds the copy of the runtime that travels in the gotm
// binary, as a module without dependencies.
package bundle

import (
	"bytes"
	"fmt"
	"go/build/constraint"
	"go/version"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/gotm-dev/gotm/internal/driver/cache"
)

// Import paths.
const (
	Module = "github.com/gotm-dev/gotm"
	Core   = Module + "/runtime"      // any rewritten package may import it
	Boot   = Module + "/runtime/boot" // packages with directives import it
)

// The go line is below 1.21, from which on it would force up the go line of
// every module that requires this one. Each file names its own language
// version instead.
const goMod = "// Written by gotm. Run \"gotm init\" to upgrade; do not edit.\nmodule " + Module + "\n\ngo 1.20\n"

var sources fs.FS

// Register supplies gotm's go.mod and the runtime's directories. Only the
// module's root package is in a position to embed them.
func Register(files fs.FS) { sources = files }

// Language returns the version of Go that the runtime is written in.
func Language() (string, error) {
	data, err := fs.ReadFile(sources, "go.mod")
	if err != nil {
		return "", err
	}
	mod, err := modfile.ParseLax("go.mod", data, nil)
	if err != nil {
		return "", err
	}
	return version.Lang("go" + mod.Go.Version), nil
}

// Extract returns a directory in the cache that holds the module.
func Extract(c *cache.Cache) (string, error) {
	files, err := moduleFiles()
	if err != nil {
		return "", err
	}
	// Keying by content lets builds of gotm share one compiled runtime.
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		parts = append(parts, name, string(files[name]))
	}
	return c.Tree(cache.NewKey(parts...), func(dir string) error { return writeFiles(dir, files) })
}

// moduleFiles returns the module's files by slash-separated name.
func moduleFiles() (map[string][]byte, error) {
	language, err := Language()
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{"go.mod": []byte(goMod)}
	err = fs.WalkDir(sources, ".", func(name string, entry fs.DirEntry, err error) error {
		switch ext := path.Ext(name); {
		case err != nil:
			return err
		case entry.Name() == "testdata":
			return fs.SkipDir
		case ext == ".s" || ext == ".h":
			files[name], err = fs.ReadFile(sources, name)
		case ext == ".go" && !strings.HasSuffix(name, "_test.go"):
			if files[name], err = fs.ReadFile(sources, name); err == nil {
				files[name], err = requireLanguage(files[name], language)
			}
		}
		return err
	})
	return files, err
}

// requireLanguage adds a Go version to the build constraint of a file.
func requireLanguage(text []byte, language string) ([]byte, error) {
	offset := 0
	for line := range bytes.Lines(text) {
		if bytes.HasPrefix(line, []byte("package ")) {
			break
		}
		if comment := string(bytes.TrimSpace(line)); constraint.IsGoBuild(comment) {
			expr, err := constraint.Parse(comment)
			if err != nil {
				return nil, err
			}
			both := &constraint.AndExpr{X: &constraint.TagExpr{Tag: language}, Y: expr}
			return fmt.Appendf(nil, "%s//go:build %s\n%s", text[:offset], both, text[offset+len(line):]), nil
		}
		offset += len(line)
	}
	return fmt.Appendf(nil, "//go:build %s\n\n%s", language, text), nil
}

func writeFiles(dir string, files map[string][]byte) error {
	for name, data := range files {
		file := filepath.Join(dir, filepath.FromSlash(name))
		if old, err := os.ReadFile(file); err == nil && bytes.Equal(old, data) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(file, data, 0o666); err != nil {
			return err
		}
	}
	return nil
}
