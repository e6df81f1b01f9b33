package load

import (
	"cmp"
	"errors"
	"fmt"
	"go/version"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/typecheck"
)

// A SourceError says that a package, or one it imports, does not compile.
type SourceError struct {
	Path string
	Err  error
}

func (e *SourceError) Error() string { return fmt.Sprintf("loading %s: %v", e.Path, e.Err) }
func (e *SourceError) Unwrap() error { return e.Err }

// Source parses and type-checks a unit, and returns it with the text of each of
// its files. For a cgo package those are the files that cgo wrote.
func (p *Program) Source(path string) (*source.Package, [][]byte, error) {
	pkg := p.byPath[path]
	if pkg == nil {
		return nil, nil, fmt.Errorf("package %s is not part of the build", path)
	}
	if pkg.Error != nil {
		return nil, nil, &SourceError{path, pkg.Error}
	}
	if err := p.checkToolchain(); err != nil {
		return nil, nil, err
	}
	if p.canSkipCompiling(pkg) {
		return p.check(pkg, func(texts [][]byte) (*source.Package, error) { return p.checkUncompiled(pkg, texts) })
	}
	pkg, archives, err := p.prepare(pkg)
	if err != nil {
		return nil, nil, err
	}
	in := typecheck.Input{
		Path:       path,
		SymbolPath: path,
		Standard:   pkg.Standard,
		GoVersion:  p.language(pkg),
		GOARCH:     p.Go.Env.GOARCH,
		Filenames:  goFiles(pkg),
		ImportMap:  map[string]string{},
		Archives:   archives,
	}
	for written, name := range pkg.ImportMap {
		in.ImportMap[written], _ = gocmd.SplitVariant(name)
	}
	if len(in.Filenames) == 0 && pkg.UsesCgo() {
		return nil, nil, &SourceError{path, errors.New("cgo failed")}
	}
	return p.check(pkg, func(texts [][]byte) (*source.Package, error) {
		in.Texts = texts
		return typecheck.Check(in)
	})
}

// check reads the files of pkg, and has checker type-check them.
func (p *Program) check(pkg *gocmd.Package, checker func(texts [][]byte) (*source.Package, error)) (*source.Package, [][]byte, error) {
	var texts [][]byte
	for _, name := range goFiles(pkg) {
		text, err := p.readFile(name)
		if err != nil {
			return nil, nil, &SourceError{pkg.Path(), err}
		}
		texts = append(texts, text)
	}
	checked, err := checker(texts)
	if err != nil {
		return nil, nil, &SourceError{pkg.Path(), err}
	}
	return checked, texts, nil
}

func goFiles(pkg *gocmd.Package) []string {
	if !pkg.UsesCgo() {
		return inDir(pkg.Dir, pkg.GoFiles)
	}
	// What cgo wrote lies in go's cache, under names without an extension.
	return slices.DeleteFunc(inDir(pkg.Dir, pkg.CompiledGoFiles), func(name string) bool {
		return filepath.Ext(name) != ".go" && filepath.Ext(name) != ""
	})
}

// language returns the -lang that go gives the compiler for pkg.
func (p *Program) language(pkg *gocmd.Package) string {
	if pkg.Module == nil {
		return languageOf(p.Go.Env.GOVERSION)
	}
	const withoutGoLine = "1.16"
	return version.Lang("go" + cmp.Or(pkg.Module.GoVersion, withoutGoLine))
}
