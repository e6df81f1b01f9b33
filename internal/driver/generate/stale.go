package generate

import (
	"fmt"
	"hash/fnv"
	"path/filepath"
	"slices"
	"strings"
)

// addTests gives each directory that has twins a test that fails once they may be stale.
func (g *generator) addTests(twins map[string][]byte, classes []*class) {
	hasTwin := func(f *file) bool {
		return slices.ContainsFunc(classes, func(c *class) bool { _, ok := c.result.bodies[f.path]; return ok })
	}
	isReached := func(f *file) bool {
		return slices.ContainsFunc(classes, func(c *class) bool { return c.result.reached[f.path] })
	}
	for _, dir := range g.module.dirs {
		first := slices.IndexFunc(dir.files, hasTwin)
		if !dir.selected || first < 0 {
			continue
		}
		// A twin also depends on what its callees do.
		var sources []byte
		imported := importClosure(dir, classes)
		for _, f := range g.involvedFiles() {
			if imported[f.dir] && (hasTwin(f) || isReached(f)) && (f.dir == dir || !isTest(f.path)) {
				rel, _ := filepath.Rel(dir.path, f.path)
				sources = fmt.Appendf(sources, "\t\t{%#016x, %q},\n", f.checksum, filepath.ToSlash(rel))
			}
		}
		name := "twins.gotm_test.go"
		for twins[filepath.Join(dir.path, name)] != nil {
			name = "gotm_" + name
		}
		twins[filepath.Join(dir.path, name)] = fmt.Appendf(nil, staleTest, strings.TrimSuffix(dir.files[first].pkgName, "_test"), name, sources)
	}
}

// importClosure returns dir and the module's directories that it imports on some target.
func importClosure(dir *directory, classes []*class) map[*directory]bool {
	found := map[*directory]bool{dir: true}
	for work := []*directory{dir}; len(work) > 0; work = work[1:] {
		for _, c := range classes {
			for _, imported := range c.result.imports[work[0]] {
				if !found[imported] {
					found[imported], work = true, append(work, imported)
				}
			}
		}
	}
	return found
}

// checksum is that of staleTest.
func checksum(text []byte) uint64 {
	sum := fnv.New64a()
	sum.Write(asWritten(text))
	return sum.Sum64()
}

const staleTest = headerStart + `the files below. DO NOT EDIT.

//go:build !gotm

package %s_test

import (
	"bytes"
	"hash/fnv"
	"os"
	"testing"
)

func TestGotmTwinsAreCurrent(t *testing.T) {
	os.Getenv("GOTM") // so that go test caches a result for each setting
	if _, err := os.Stat(%q); err != nil {
		t.Skip("the source is not here")
	}
	for _, source := range []struct {
		checksum uint64
		name     string
	}{
%s	} {
		text, _ := os.ReadFile(source.name)
		sum := fnv.New64a()
		sum.Write(bytes.ReplaceAll(bytes.TrimPrefix(text, []byte("\ufeff")), []byte("\r\n"), []byte("\n")))
		if sum.Sum64() != source.checksum {
			t.Errorf("%%s has changed since the twins were made: run \"gotm generate ./...\" in the module", source.name)
		}
	}
}
`
